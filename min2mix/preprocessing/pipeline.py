"""A decoder's whole preprocessing: resampling, alignment, then its steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from min2mix.data import Trials
from min2mix.errors import InputError
from min2mix.preprocessing.alignment import Alignment
from min2mix.preprocessing.filters import resample
from min2mix.preprocessing.records import Record
from min2mix.preprocessing.steps import Step, in_chunks


@dataclass
class Preprocessor(Record, stored_as="preprocessor"):
    """Turns raw trials of any rate into a classifier's input.

    Parameters
    ----------
    sfreq, n_times
        The rate and length at which the steps work.
    alignment : Alignment or None
    steps : list of Step
    average_reference : bool
        Whether to subtract the mean of the channels first.
    """

    sfreq: float
    n_times: int
    alignment: Alignment | None
    steps: list[Step]
    average_reference: bool = False

    def check_rate(self, sfreq: float) -> None:
        """Refuse a rate that cannot hold the steps' bands."""
        steps = [*self.steps, *([self.alignment.band_pass] if self.alignment else [])]
        needed = max((step.highest_frequency for step in steps), default=0.0)
        if sfreq <= 2 * needed:
            raise InputError(
                f"A sampling rate of {sfreq:g} Hz is too low for bands that reach {needed:g} Hz: "
                f"it must be above {2 * needed:g} Hz."
            )

    def resample(self, x: Any, xp: Any = np) -> Any:
        """Remove each channel's offset and go to the working rate."""
        # Taking out the first sample before the mean keeps a large offset from costing precision.
        x = x - x[..., :1]
        if self.average_reference:
            x = x - xp.mean(x, axis=-2, keepdims=True)
        return resample(x - xp.mean(x, axis=-1, keepdims=True), self.n_times, xp)

    def at_working_rate(self, trials: Trials) -> Trials:
        self.check_rate(trials.sfreq)
        seconds, expected = trials.shape[2] / trials.sfreq, self.n_times / self.sfreq
        # MNE's epochs include their last sample, so a window can be one sample longer.
        if abs(seconds - expected) > 1 / trials.sfreq + 1 / self.sfreq:
            raise InputError(
                f"The decoder takes trials of {expected:g} s, but these last {seconds:g} s "
                f"({trials.shape[2]} samples at {trials.sfreq:g} Hz). Check the window and the rate."
            )
        return trials.replace(X=in_chunks(self.resample, trials.X), sfreq=self.sfreq)

    def align(self, trials: Trials, mode: str) -> Trials:
        if self.alignment is None:
            return trials
        sessions = trials.session_index if len(trials) > 1 else np.zeros(len(trials), int)
        return trials.replace(X=self.alignment.align(trials.X, sessions, mode))

    def fit_steps(self, trials: Trials) -> np.ndarray:
        """Fit the steps on resampled, aligned training trials and return their output."""
        x = trials.X
        for step in self.steps:
            x = step.fit_apply(x, trials.y, trials.subject)
        return x

    def apply_steps(self, x: Any, xp: Any = np) -> Any:
        def run(chunk: Any) -> Any:
            for step in self.steps:
                chunk = step.apply(chunk, xp)
            return chunk

        return in_chunks(run, x) if xp is np else run(x)

    def transform(self, trials: Trials, mode: str) -> np.ndarray:
        """Everything, from raw trials. ``mode`` is that of the alignment, if there is one."""
        return self.apply_steps(self.align(self.at_working_rate(trials), mode).X)
