"""Telling lost samples from late ones, by counting samples against their timestamps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

# Two of an OpenBCI Cyton's bursts, which can be 0.47 s apart.
_PATIENCE_SECONDS = 1.0


class Stretch(NamedTuple):
    samples: np.ndarray
    times: np.ndarray
    after_gap: bool


class SampleClock:
    """Cuts a stream where samples are lost, and spreads out the timestamps of a burst.

    Many amplifiers stamp samples as they arrive. A timestamp that jumps ahead then starts either a burst,
    whose samples soon make up for the jump, or a gap. They are held back until it is clear which.
    """

    def __init__(self, n_channels: int, sfreq: float, max_gap: float) -> None:
        self._n_channels, self._period, self._max_gap = n_channels, 1 / sfreq, max_gap
        self.restart()

    def restart(self) -> None:
        self._held_samples, self._held_stamps = np.empty((self._n_channels, 0)), np.empty(0)
        self._last_stamp: float | None = None
        # In a burst, the time of the latest sample by counting from the last one before the burst.
        self._counted: float | None = None

    def push(self, samples: np.ndarray, stamps: np.ndarray) -> Iterator[Stretch]:
        """Yield the samples whose place is now known. How they were split into chunks changes nothing."""
        position = len(self._held_stamps)
        samples, stamps = np.hstack([self._held_samples, samples]), np.append(self._held_stamps, stamps)
        times = stamps.copy()
        start, placed, after_gap = 0, 0, False
        while position < len(stamps):
            lateness = self._lateness(stamps[position], waiting=placed < position)
            position += 1
            if abs(lateness) <= self._max_gap:
                if self._counted is not None:
                    counted = self._counted - self._period * np.arange(position - placed)[::-1]
                    times[placed:position] = np.minimum(stamps[placed:position], counted)
                placed = position
            elif lateness < 0 or stamps[position - 1] - stamps[placed] > _PATIENCE_SECONDS:
                yield Stretch(samples[:, start:placed], times[start:placed], after_gap)
                resumed = (
                    position - 1 if lateness < 0 else placed + self._first_burst(stamps[placed:position])
                )
                start = placed = position = resumed
                after_gap = True
                self.restart()
        self._held_samples, self._held_stamps = samples[:, placed:], stamps[placed:]
        yield Stretch(samples[:, start:placed], times[start:placed], after_gap)

    def _lateness(self, stamp: float, *, waiting: bool) -> float:
        """Count one more sample, and return how much later it is stamped than the count implies."""
        previous, self._last_stamp = self._last_stamp, stamp
        if previous is None:
            return 0.0
        if self._counted is not None and (waiting or stamp - previous < self._period):
            self._counted += self._period
            return stamp - self._counted
        due = previous + self._period
        self._counted = due if stamp - due > self._max_gap else None
        return stamp - due

    def _first_burst(self, stamps: np.ndarray) -> int:
        """How many samples to give up after a gap: a whole burst, since the loss may lie anywhere in it."""
        jumps = np.flatnonzero(np.diff(stamps) - self._period > self._max_gap)
        return int(jumps[0]) + 1 if len(jumps) else 0
