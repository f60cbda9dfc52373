"""What `data.quality` finds in many trials, summed up for each channel and put into words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from min2mix.data.quality import LARGE_DRIFT, LARGE_HUM, Fault, drift_size, hum_size, judge_channels

FAULT_NAMES = {Fault.FLAT: "flat", Fault.RAILED: "railed", Fault.NOISY: "noisy", Fault.MARKED: "marked bad"}

_MOST_TRIALS_MEASURED = 200
_SHORTEST_SECONDS_MEASURED = 0.25
_WORST_TOLERATED = 5  # times what counts as large


class Interference(NamedTuple):
    """The size of hum or drift in a usual trial: in the median channel, and in the worst."""

    kind: str
    unit: str
    usual: float
    worst: float
    worst_channel: str
    large: float

    @property
    def is_large(self) -> bool:
        # A single electrode is often worse than the rest, as those near the eyes are for drift.
        return self.usual >= self.large or self.worst >= _WORST_TOLERATED * self.large

    def __str__(self) -> str:
        usual, worst = (f"{size:.{0 if size >= 10 else 1}f} {self.unit}" for size in (self.usual, self.worst))
        return f"{usual} in the median channel, and {worst} in {self.worst_channel}"


class Survey:
    """The faults, hum and drift of raw signals.

    Parameters
    ----------
    x : array of shape (trials, channels, samples)
        Trials, or pieces of a recording, in microvolts.
    sfreq : float
        Sampling rate in Hz.
    names : sequence of str
        The channels' names.
    marked : boolean array, optional
        The channels known to be bad, for each trial or for all.

    Attributes
    ----------
    faults : array of shape (trials, channels)
        A `Fault` for each.
    interference : list of Interference
        The hum and the drift, unless the signals are too short or all flat.
    """

    def __init__(
        self, x: np.ndarray, sfreq: float, names: Sequence[str], marked: np.ndarray | bool = False
    ) -> None:
        self.names = list(names)
        self.faults = np.where(marked, Fault.MARKED, judge_channels(x, sfreq))
        self.interference = self._measure(x, sfreq)

    def share(self, *faults: Fault) -> np.ndarray:
        """For each channel, the share of the trials in which it has one of these faults, or else any."""
        return np.isin(self.faults, faults or list(FAULT_NAMES)).mean(axis=0)

    def usual_fault(self, channel: int) -> Fault:
        """The commonest fault of a channel that has any."""
        return Fault(1 + int(np.bincount(self.faults[:, channel])[1:].argmax()))

    def bad_channels(self, least_share: float) -> dict[str, str]:
        """Name the channels that are bad in over this share of the trials, as "noisy in 4 of 60 trials"."""
        found = {}
        for channel in np.flatnonzero(self.share() > least_share).tolist():
            count, total = np.count_nonzero(self.faults[:, channel]), len(self.faults)
            when = f" in {count} of {total} trials" if count < total else ""
            found[self.names[channel]] = FAULT_NAMES[self.usual_fault(channel)] + when
        return found

    def _measure(self, x: np.ndarray, sfreq: float) -> list[Interference]:
        """Measure the hum and the drift, where a channel is neither flat nor railed."""
        every = -(-len(x) // _MOST_TRIALS_MEASURED)
        x, measurable = np.nan_to_num(x[::every]), np.isin(self.faults[::every], (0, Fault.NOISY))
        if not measurable.any() or x.shape[2] < _SHORTEST_SECONDS_MEASURED * sfreq:
            return []
        found = []
        for kind, measure, unit, large in (
            ("Hum", hum_size, "µV", LARGE_HUM),
            ("Drift", drift_size, "µV/s", LARGE_DRIFT),
        ):
            sizes = np.ma.median(np.ma.array(measure(x, sfreq), mask=~measurable), axis=0)
            usual, worst = float(np.ma.median(sizes)), int(sizes.argmax())
            found.append(Interference(kind, unit, usual, float(sizes[worst]), self.names[worst], large))
        return found
