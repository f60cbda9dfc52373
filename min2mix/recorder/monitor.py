"""Live traces, and a verdict on each electrode by the rule that the decoders use."""

from typing import Any

import numpy as np
from scipy import signal

from min2mix.data import quality
from min2mix.data.interference import remove_interference
from min2mix.data.quality import Fault

_JUDGED_SECONDS = 2
_LOUDER_THAN_EEG = 50.0  # µV RMS in 15-40 Hz, where EEG has about 4
_SHOWN_BAND = (1.0, 30.0)  # Hz
_SHOWN_RATE = 100  # Hz at least
_CONTACT = {Fault.NONE: "good", Fault.FLAT: "flat", Fault.RAILED: "railed", Fault.NOISY: "noisy"}


class Monitor:
    def __init__(self, n_channels: int, sfreq: float) -> None:
        self._sfreq = sfreq
        self._sections = signal.butter(4, _SHOWN_BAND, "bandpass", fs=sfreq, output="sos")
        self._stride = max(1, int(sfreq // _SHOWN_RATE))
        self.trace_rate = sfreq / self._stride
        self._latest = self._unshown = np.empty((n_channels, 0))
        self._filter_state: np.ndarray | None = None

    def push(self, samples: np.ndarray) -> None:
        if not samples.size:
            return
        self._latest = np.hstack([self._latest, samples])[:, -round(_JUDGED_SECONDS * self._sfreq) :]
        if self._filter_state is None:  # Starting at the amplifier's offset keeps the filter from ringing.
            self._filter_state = signal.sosfilt_zi(self._sections)[:, None] * samples[None, :, :1]
        filtered, self._filter_state = signal.sosfilt(self._sections, samples, zi=self._filter_state)
        self._unshown = np.hstack([self._unshown, filtered])

    def restart(self) -> None:
        self._latest, self._filter_state = self._latest[:, :0], None

    def traces(self) -> list[list[float]]:
        """Return each channel's new points, in microvolts."""
        whole = self._unshown.shape[1] // self._stride * self._stride
        shown, self._unshown = np.hsplit(self._unshown, [whole])
        return shown[:, :: self._stride].round(1).tolist()

    def electrodes(self) -> list[dict[str, Any]] | None:
        """Judge the last two seconds, or return None if there are not yet so many."""
        if self._latest.shape[1] < round(_JUDGED_SECONDS * self._sfreq):
            return None
        x = self._latest[None]
        faults, hums = quality.judge_channels(x, self._sfreq)[0], quality.hum_size(x, self._sfreq)[0]
        # The rule compares channels with each other, so it passes a cap that is noisy all over.
        usual_level = np.median(quality.levels(remove_interference(x, self._sfreq), self._sfreq))
        if usual_level > _LOUDER_THAN_EEG:
            faults[faults == Fault.NONE] = Fault.NOISY
        return [
            {"contact": _CONTACT[Fault(fault)], "hum": round(hum), "humIsLarge": hum > quality.LARGE_HUM}
            for fault, hum in zip(faults.tolist(), np.nan_to_num(hums).tolist(), strict=True)
        ]
