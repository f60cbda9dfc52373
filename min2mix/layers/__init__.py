"""Keras layers. On a CPU the convolutions take fast paths that compute what the stock layers do."""

import min2mix._backend  # noqa: F401
from min2mix.layers.activations import fast_elu
from min2mix.layers.attention import DepthAttention, ElectrodeWeights, ScoreFusion
from min2mix.layers.convolution import DepthwiseTemporalConv, TemporalConv, TransposedTemporalConv
from min2mix.layers.dropout import Dropout
from min2mix.layers.encoder import EncoderBlock
from min2mix.layers.filter_bank import BandSpatialConv, MixConv, TimeFrequencyConv
from min2mix.layers.normalisation import BatchNorm
from min2mix.layers.pooling import AdaptivePool, AveragePool, MaxPool, Variance, WaveletBands
from min2mix.layers.sinc import SincConv
from min2mix.layers.stems import TemporalDepthwiseStem, TemporalSpatialStem
from min2mix.layers.switch import stock_path

__all__ = [
    "AdaptivePool",
    "AveragePool",
    "BandSpatialConv",
    "BatchNorm",
    "DepthAttention",
    "DepthwiseTemporalConv",
    "Dropout",
    "ElectrodeWeights",
    "EncoderBlock",
    "MaxPool",
    "MixConv",
    "ScoreFusion",
    "SincConv",
    "TemporalConv",
    "TemporalDepthwiseStem",
    "TemporalSpatialStem",
    "TimeFrequencyConv",
    "TransposedTemporalConv",
    "Variance",
    "WaveletBands",
    "fast_elu",
    "stock_path",
]
