"""Every decoder's name, class and summary. Its file is named after it. Reading this imports none of them."""

from importlib import import_module
from typing import Any, NamedTuple

from min2mix.errors import InputError, unknown_name


class Entry(NamedTuple):
    class_name: str
    summary: str


CATALOGUE = {
    "min2mix": Entry("Min2Mix", "Our own decoder, made for new people and little calibration"),
    "mixnet": Entry("MixNet", "Filter-bank CSP into a multi-task autoencoder, with gradient blending"),
    "min2net": Entry("MIN2Net", "Multi-task autoencoder with a triplet loss"),
    "tsfcnet": Entry("TSFCNet", "Temporal, spatial and frequency convolutions with a center loss"),
    "sinc-eegnet": Entry("SincEEGNet", "EEGNet whose first layer is trainable band-passes"),
    "frnet": Entry("FRNet", "Multi-scale features reweighted over time and maps"),
    "fbcsp-svm": Entry("FBCSPSVM", "Filter-bank CSP log-variances and a support vector machine"),
    "tangent-space": Entry("TangentSpace", "Riemannian tangent space and logistic regression"),
    "eegnet": Entry("EEGNet", "Compact depthwise-separable network"),
    "deepconvnet": Entry("DeepConvNet", "Four blocks of convolution and max pooling"),
    "spectral-spatial-cnn": Entry("SpectralSpatialCNN", "One CNN a band on CSP covariance maps"),
    "shallowconvnet": Entry("ShallowConvNet", "Learned filters, then log band power"),
    "fbcnet": Entry("FBCNet", "Filter bank, spatial filters and log-variance"),
    "fbmsnet": Entry("FBMSNet", "FBCNet with mixed-scale convolutions and a center loss"),
    "eegnex": Entry("EEGNeX", "EEGNet widened with dilated convolutions"),
    "atcnet": Entry("ATCNet", "Sliding windows through attention and causal convolutions"),
    "conformer": Entry("Conformer", "Convolutional tokens through a transformer"),
    "eegnet-fusion": Entry("EEGNetFusion", "Three EEGNets of different sizes, joined"),
    "mi-eegnet": Entry("MIEEGNet", "EEGNet's stem and an inception block"),
    "ts-seffnet": Entry("TSSEFFNet", "Deep temporal and wavelet paths with squeeze-and-excitation"),
    "lmda": Entry("LMDANet", "Light network with channel and depth attention"),
}
# A decoder file may hold this one too. It learns from several caps at once, so no command trains it.
_ANY_CAP = "min2mix-any"


def list_decoders() -> list[str]:
    """Return the names that `get_decoder` and the command line accept.

    Returns
    -------
    list of str
        Such as ``"mixnet"``.
    """
    return list(CATALOGUE)


def describe_decoders() -> dict[str, str]:
    """Return one line about each decoder.

    Returns
    -------
    dict
        The line for each name.
    """
    return {name: entry.summary for name, entry in CATALOGUE.items()}


def decoder_class(name: str) -> Any:
    """Return the estimator class that has this name.

    Parameters
    ----------
    name : str
        One of `list_decoders`.

    Returns
    -------
    type
        A subclass of `Decoder`.
    """
    if name not in CATALOGUE:
        raise unknown_name("decoder", name, CATALOGUE)
    return getattr(import_module(f"min2mix.decoders.{name.replace('-', '_')}"), CATALOGUE[name].class_name)


def get_decoder(name: str, **options: Any) -> Any:
    """Create a decoder by name.

    Parameters
    ----------
    name : str
        One of `list_decoders`.
    **options
        Keywords of its class. A misspelt one raises `InputError`.

    Returns
    -------
    Decoder
        Not yet fitted.
    """
    return decoder_class(name)().set_params(**options)


def stored_class(name: str) -> Any:
    """The class that a decoder file means by this name."""
    return import_module("min2mix.decoders.min2mix").AnyCap if name == _ANY_CAP else decoder_class(name)


def stored_name(kind: type) -> str:
    """The name of this class in a decoder file."""
    names = {entry.class_name: name for name, entry in CATALOGUE.items()} | {"AnyCap": _ANY_CAP}
    name = names.get(kind.__name__)
    if name is None or stored_class(name) is not kind:
        raise InputError(
            f"{kind.__name__} is your own class, and a decoder file holds no code to rebuild it from. "
            "Pickle it, or export it."
        )
    return name
