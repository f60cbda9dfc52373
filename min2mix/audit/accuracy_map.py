"""Where in time and frequency the class can be read."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from min2mix.audit.checks import BEFORE_CUE, muscle_frequencies
from min2mix.audit.features import HIGHEST_SHARE, Band, band_power, power_at, slow_wave
from min2mix.audit.person import Person
from min2mix.audit.shuffling import Unsupported, classify

# From signals and their strata to features.
Measure = Callable[[np.ndarray, np.ndarray], np.ndarray]

_BANDS = ((4, 8), (8, 13), (13, 20), (20, 30), (30, 40))
_STEP, _MOST_STEPS = 0.5, 14


def accuracy_map(person: Person) -> pd.DataFrame:
    """Return cross-validated balanced accuracy, with a row a band and a column for each (start, end)."""
    start, end = max(person.extent[0], BEFORE_CUE[0]), person.extent[1]
    step = _STEP * max(1, np.ceil((end - start) / _STEP / _MOST_STEPS))
    edges = step * np.arange(np.ceil(start / step - 0.05), np.floor(end / step + 0.05) + 1)
    measures, columns = _measures(person), {}
    for span in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        x = person.signal(*span, person.sound)
        with suppress(Unsupported):
            rows, design = person.compare(np.isfinite(x).all(axis=(1, 2)) & (person.has_cue | (span[0] >= 0)))
            features = (measure(x[rows], design.stratum) for measure in measures.values())
            columns[span] = [classify(values, design, shuffles=0).score for values in features]
    return pd.DataFrame(columns, index=list(measures))


def _measures(person: Person) -> dict[str, Measure]:
    """The bands that the rate and any filter have left."""
    sfreq = person.trials.sfreq

    def power(band: Band, x: np.ndarray, stratum: np.ndarray) -> np.ndarray:
        return band_power(x, sfreq, [band], stratum)

    measures: dict[str, Measure] = {}
    if person.has_slow_waves:
        measures["Slow waveform"] = lambda x, stratum: slow_wave(x, sfreq, stratum)
    for low, high in _BANDS:
        if high <= HIGHEST_SHARE * sfreq and person.keeps((low + high) / 2):
            measures[f"{low}–{high} Hz"] = partial(power, (low, high))
    with suppress(Unsupported):
        hz = muscle_frequencies(person)
        measures["Above 40 Hz"] = lambda x, _: power_at(x, sfreq, hz)
    return measures
