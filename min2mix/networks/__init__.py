"""Each architecture is a function that returns an untrained Keras functional model.

They take ``(n_times, n_channels, n_classes)`` and build for input of the shape (batch, time, channels),
with a further axis of bands for the filter-bank networks. Importing this imports TensorFlow.
"""

import min2mix._backend  # noqa: F401
from min2mix.networks.atcnet import atcnet
from min2mix.networks.conformer import conformer
from min2mix.networks.deepconvnet import deepconvnet
from min2mix.networks.eegnet import eegnet
from min2mix.networks.eegnet_fusion import eegnet_fusion
from min2mix.networks.eegnex import eegnex
from min2mix.networks.fbcnet import fbcnet
from min2mix.networks.fbmsnet import fbmsnet
from min2mix.networks.frnet import frnet
from min2mix.networks.lmda import lmda
from min2mix.networks.mi_eegnet import mi_eegnet
from min2mix.networks.min2net import min2net
from min2mix.networks.mixnet import mixnet
from min2mix.networks.shallowconvnet import shallowconvnet
from min2mix.networks.sinc_eegnet import sinc_eegnet
from min2mix.networks.spectral_spatial_cnn import spectral_spatial_cnn
from min2mix.networks.ts_seffnet import ts_seffnet
from min2mix.networks.tsfcnet import tsfcnet

__all__ = [
    "atcnet",
    "conformer",
    "deepconvnet",
    "eegnet",
    "eegnet_fusion",
    "eegnex",
    "fbcnet",
    "fbmsnet",
    "frnet",
    "lmda",
    "mi_eegnet",
    "min2net",
    "mixnet",
    "shallowconvnet",
    "sinc_eegnet",
    "spectral_spatial_cnn",
    "ts_seffnet",
    "tsfcnet",
]
