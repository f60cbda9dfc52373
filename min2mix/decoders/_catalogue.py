"""Every decoder's name, home and summary. Reading this imports none of them."""

from importlib import import_module
from typing import Any, NamedTuple

from min2mix.errors import unknown_name


class Entry(NamedTuple):
    module: str
    class_name: str
    summary: str


CATALOGUE = {
    "min2mix": Entry("min2mix", "Min2Mix", "Our own decoder, made for new people and little calibration"),
    "mixnet": Entry(
        "autoencoders", "MixNet", "Filter-bank CSP into a multi-task autoencoder, with gradient blending"
    ),
    "min2net": Entry("autoencoders", "MIN2Net", "Multi-task autoencoder with a triplet loss"),
    "tsfcnet": Entry(
        "filter_bank", "TSFCNet", "Temporal, spatial and frequency convolutions with a center loss"
    ),
    "sinc-eegnet": Entry("eegnets", "SincEEGNet", "EEGNet whose first layer is trainable band-passes"),
    "frnet": Entry("reweighting", "FRNet", "Multi-scale features reweighted over time and maps"),
    "fbcsp-svm": Entry("fbcsp", "FBCSPSVM", "Filter-bank CSP log-variances and a support vector machine"),
    "tangent-space": Entry(
        "tangent_space", "TangentSpace", "Riemannian tangent space and logistic regression"
    ),
    "eegnet": Entry("eegnets", "EEGNet", "Compact depthwise-separable network"),
    "deepconvnet": Entry("baselines", "DeepConvNet", "Four blocks of convolution and max pooling"),
    "spectral-spatial-cnn": Entry("baselines", "SpectralSpatialCNN", "One CNN a band on CSP covariance maps"),
    "shallowconvnet": Entry("reweighting", "ShallowConvNet", "Learned filters, then log band power"),
    "fbcnet": Entry("filter_bank", "FBCNet", "Filter bank, spatial filters and log-variance"),
    "fbmsnet": Entry("filter_bank", "FBMSNet", "FBCNet with mixed-scale convolutions and a center loss"),
    "eegnex": Entry("baselines", "EEGNeX", "EEGNet widened with dilated convolutions"),
    "atcnet": Entry("baselines", "ATCNet", "Sliding windows through attention and causal convolutions"),
    "conformer": Entry("baselines", "Conformer", "Convolutional tokens through a transformer"),
    "eegnet-fusion": Entry("reweighting", "EEGNetFusion", "Three EEGNets of different sizes, joined"),
    "mi-eegnet": Entry("reweighting", "MIEEGNet", "EEGNet's stem and an inception block"),
    "ts-seffnet": Entry(
        "reweighting", "TSSEFFNet", "Deep temporal and wavelet paths with squeeze-and-excitation"
    ),
    "lmda": Entry("reweighting", "LMDANet", "Light network with channel and depth attention"),
}


def list_decoders() -> list[str]:
    """Return the names that `get_decoder` and the command line accept."""
    return list(CATALOGUE)


def describe_decoders() -> dict[str, str]:
    """Return one line about each decoder."""
    return {name: entry.summary for name, entry in CATALOGUE.items()}


def decoder_class(name: str) -> Any:
    """Return the estimator class that has this name."""
    if name not in CATALOGUE:
        raise unknown_name("decoder", name, CATALOGUE)
    entry = CATALOGUE[name]
    return getattr(import_module(f"min2mix.decoders.{entry.module}"), entry.class_name)


def get_decoder(name: str, **options: Any) -> Any:
    """Create a decoder by name.

    Parameters
    ----------
    name : str
        One of `list_decoders`.
    **options
        Keywords of its class. A misspelt one raises `InputError`.
    """
    return decoder_class(name)().set_params(**options)
