"""One function an architecture, each returning an untrained Keras functional model.

They take ``(n_times, n_channels, n_classes)`` and build for input of the shape (batch, time, channels),
with a further axis of bands for the filter-bank networks.
"""

from min2mix._lazy import lazy_attributes

_HOMES = {
    "atcnet": "._atcnet",
    "conformer": "._conformer",
    "deepconvnet": "._deepconvnet",
    "eegnet": "._eegnet",
    "eegnet_fusion": "._eegnet",
    "eegnex": "._eegnex",
    "fbcnet": "._fbcnet",
    "fbmsnet": "._fbcnet",
    "frnet": "._frnet",
    "lmda": "._lmda",
    "mi_eegnet": "._frnet",
    "min2net": "._autoencoder",
    "mixnet": "._autoencoder",
    "shallowconvnet": "._shallowconvnet",
    "sinc_eegnet": "._eegnet",
    "spectral_spatial_cnn": "._spectral_spatial_cnn",
    "ts_seffnet": "._ts_seffnet",
    "tsfcnet": "._tsfcnet",
}
__all__ = list(_HOMES)
__getattr__ = lazy_attributes(__name__, _HOMES)
