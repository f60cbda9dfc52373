"""From raw trials to what a classifier takes, in NumPy and SciPy."""

from min2mix.preprocessing.alignment import Alignment
from min2mix.preprocessing.augmentation import augment
from min2mix.preprocessing.csp import FilterBankCSP, fit_csp
from min2mix.preprocessing.features import LogVariance, SelectFeatures, SpectralSpatialMaps, TangentVectors
from min2mix.preprocessing.filters import NINE_BANDS, BandPass, FilterBank, resample
from min2mix.preprocessing.pipeline import Preprocessor
from min2mix.preprocessing.steps import StandardiseSubjects, StandardiseTrials, Step, TimeFirst

__all__ = [
    "NINE_BANDS",
    "Alignment",
    "BandPass",
    "FilterBank",
    "FilterBankCSP",
    "LogVariance",
    "Preprocessor",
    "SelectFeatures",
    "SpectralSpatialMaps",
    "StandardiseSubjects",
    "StandardiseTrials",
    "Step",
    "TangentVectors",
    "TimeFirst",
    "augment",
    "fit_csp",
    "resample",
]
