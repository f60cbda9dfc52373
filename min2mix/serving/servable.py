"""What an export needs to know of a fitted decoder."""

from dataclasses import dataclass
from typing import Any

import keras
import numpy as np

from min2mix.data import Trials
from min2mix.errors import InputError
from min2mix.preprocessing import Preprocessor
from min2mix.preprocessing.alignment import MODES

# Resampling is a matrix with a row for each raw sample.
_MOST_SAMPLES = 25_000


@dataclass(frozen=True, kw_only=True)
class Servable:
    """A network, the preprocessing before it, and the raw trials it is to be served.

    Parameters
    ----------
    model : keras.Model
        Gives a dict with ``probabilities`` and, optionally, ``embedding``.
    preprocessor : Preprocessor
    align : {None, "session", "causal"}
    classes : array
    ch_names : list of str or None
    n_channels : int
    sfreq : float
        The rate of the trials that clients send, in Hz.
    window : (float, float)
        Their start and end, in seconds after the cue.
    decoder : str
        A name for the description.
    """

    model: keras.Model
    preprocessor: Preprocessor
    align: str | None
    classes: np.ndarray
    ch_names: list[str] | None
    n_channels: int
    sfreq: float
    window: tuple[float, float]
    decoder: str

    def __post_init__(self) -> None:
        if self.align not in (MODES if self.preprocessor.alignment else (None,)):
            raise InputError(f"align={self.align!r} does not suit how this decoder was fitted. Set it back.")
        self.preprocessor.check_rate(Trials(np.empty((0, 0, 0)), sfreq=self.sfreq).sfreq)
        if not 2 <= self.n_samples <= _MOST_SAMPLES:
            raise InputError(
                f"At {self.sfreq:g} Hz a trial has {self.n_samples} samples, and an export takes 2 to "
                f"{_MOST_SAMPLES}. Choose another rate."
            )

    @property
    def n_samples(self) -> int:
        return round((self.window[1] - self.window[0]) * self.sfreq)

    def example(self) -> np.ndarray:
        """One trial of noise the size of EEG, the same every time."""
        noise = np.random.default_rng(0).normal(0, 10, (1, self.n_channels, self.n_samples))
        return noise.round(1)

    def describe_input(self) -> dict[str, Any]:
        return {
            "axes": ["trials", "channels", "samples"],
            "unit": "microvolts",
            "sfreq": float(self.sfreq),
            "window": [float(edge) for edge in self.window],
            "n_channels": int(self.n_channels),
            "n_samples": self.n_samples,
            "channels": self.ch_names,
        }
