"""The latest stretch of a stream."""

import numpy as np


class SampleBuffer:
    """Consecutive samples and their times. After an append it still holds the ``keep`` before it.

    Positions count from the first sample since it was last cleared.
    """

    def __init__(self, n_channels: int, keep: int) -> None:
        self.keep = keep
        # Double precision, so that an amplifier's offset does not round the EEG away.
        self._samples = np.empty((n_channels, 2 * keep))
        self._times = np.empty(2 * keep)
        self.start = self.stop = 0

    @property
    def times(self) -> np.ndarray:
        return self._times[: self.stop - self.start]

    def clear(self) -> None:
        self.start = self.stop = 0

    def append(self, samples: np.ndarray, times: np.ndarray) -> None:
        """Add at most ``keep`` samples."""
        held = self.stop - self.start
        if held + len(times) > len(self._times):
            self._samples[:, : self.keep] = self._samples[:, held - self.keep : held]
            self._times[: self.keep] = self._times[held - self.keep : held]
            self.start, held = self.stop - self.keep, self.keep
        self._samples[:, held : held + len(times)] = samples
        self._times[held : held + len(times)] = times
        self.stop += len(times)

    def window(self, position: int, length: int) -> tuple[np.ndarray, np.ndarray]:
        span = slice(position - self.start, position - self.start + length)
        return self._samples[:, span], self._times[span]
