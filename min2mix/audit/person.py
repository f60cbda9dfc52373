"""One person's trials, made ready for the checks: in recorded order, with their blocks and their spectrum."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import signal

from min2mix.audit.arranging import arrange, recorded_order
from min2mix.audit.shuffling import Design, Evidence, Unsupported, bunching, numbered
from min2mix.data import Trials
from min2mix.data.quality import Fault
from min2mix.data.survey import Survey
from min2mix.errors import InputError

FEWEST_TRIALS = 5  # of a class
ORDER_LEVEL = 0.01
MAINS_HZ = (50, 60)

_LONGEST_TRIAL = 15  # seconds; windows of anything longer count as trials in a row
_WORKING_RATE = 250  # Hz; no check looks above 100
_SPECTRUM_TRIALS = 200
# In dB above 8-30 Hz. Unfiltered EEG has about +10 at 1.5 Hz, and -5 to -20 above 40 Hz.
_HIGH_PASSED, _ONLY_SLOW, _FILTERED = -10, 50, -25
# Shares of the trials. The checks clip their features, which copes with a fault in fewer than a quarter.
_FAULT_NAMED, _FAULT_LEFT_OUT = 0.05, 0.25


class Person:
    """The trials of one subject.

    Parameters
    ----------
    name : str
    trials : Trials
        The window that a decoder would get.
    lead : array of shape (trials, channels, samples), optional
        The samples just before that window, with NaN for the trials that have none.

    Attributes
    ----------
    recorded : Trials
        Those that can be used, in recorded order and without flat channels.
    trials : Trials
        The same, at under 500 Hz.
    survey : Survey
        The faults, hum and drift of all channels.
    sound : list of int
        The positions in ``channels`` of those that are good enough for the checks.
    connected : list of int
        The same and the noisy ones, whose noise may be the muscle that gives the class away.
    previous : array of shape (trials,)
        A number for the class of the trial before each.
    notes : list of str
        Which trials were left out.
    """

    def __init__(self, name: str, trials: Trials, lead: np.ndarray | None = None) -> None:
        if trials.y is None:
            raise InputError(
                f"The trials of subject {name} have no labels, and an audit compares classes. Save them as "
                "y, or give each file's class with --label."
            )
        self.name = name
        self.notes: list[str] = []
        rows = self._usable_rows(trials, recorded_order(trials))
        arranged = arrange(trials[rows])
        self.notes += arranged.notes
        rows, self.previous = rows[arranged.rows], arranged.previous
        self._groups, self._pieces, self._times = arranged.groups, arranged.pieces, arranged.times
        names = np.array(trials.ch_names or [f"ch{number + 1}" for number in range(trials.shape[1])])
        trials = trials[rows]
        live = np.ptp(trials.X, axis=2).any(axis=0)
        if not live.any():
            raise InputError(f"Every channel of subject {name} is flat.")
        before = None if trials.before is None else trials.before[:, live]
        self.recorded = trials.replace(
            X=trials.X[:, live], ch_names=names[live], before=before, bads=trials.marked_bad[:, live]
        )
        step = max(1, int(trials.sfreq // _WORKING_RATE))
        self.trials = self.recorded.replace(X=_decimated(self.recorded.X, step), sfreq=trials.sfreq / step)
        self.channels: list[str] = names[live].tolist()
        self.classes, self.y = np.unique(trials.y, return_inverse=True)
        lead = trials.X[..., :0] if lead is None else lead[rows]
        self._lead = _decimated(lead[:, live, lead.shape[2] % step :], step)
        self.survey = Survey(trials.X, trials.sfreq, names.tolist(), trials.marked_bad)
        self.sound = _seldom(self.survey.share()[live])
        self.connected = _seldom(self.survey.share(Fault.FLAT, Fault.RAILED, Fault.MARKED)[live])

    @property
    def extent(self) -> tuple[float, float]:
        """Start and end of all the signal that is known, in seconds after the cue."""
        start, end = self.trials.window
        return start - self._lead.shape[2] / self.trials.sfreq, end

    def signal(self, start: float, end: float, channels: list[int] | slice = slice(None)) -> np.ndarray:
        """Return as much of this span as is known. Before the window, some trials may be NaN."""
        offset = round(self.trials.tmin * self.trials.sfreq)
        first, last = (round(time * self.trials.sfreq) - offset for time in (start, end))
        held = self._lead.shape[2]
        early = self._lead[:, channels, max(held + first, 0) : max(held + last, 0)]
        late = self.trials.X[:, channels, max(first, 0) : max(last, 0)]
        return np.concatenate([early, late], axis=2, dtype=float)

    @cached_property
    def has_cue(self) -> np.ndarray:
        """Mark the first window of each trial or block. The later ones follow no cue."""
        return np.isin(np.arange(len(self.y)), np.unique(self._pieces, return_index=True)[1])

    @cached_property
    def runs(self) -> np.ndarray:
        """Number the runs of one class."""
        return np.r_[0, np.cumsum((np.diff(self.y) != 0) | (np.diff(self._strata) != 0))]

    @cached_property
    def one_block_each(self) -> bool:
        """Whether no class ever returns, as with one file a class."""
        return bool(self.runs[-1] + 1 == len(self.classes) < len(self.y))

    @cached_property
    def in_blocks(self) -> bool:
        """Whether, within sessions, trials of a class keep together more than chance would have it."""
        return self.order(within_sessions=True).p <= ORDER_LEVEL or self.one_block_each

    @cached_property
    def design(self) -> Design:
        blocks = self._groups
        if self.in_blocks:
            # A group that spans two runs joins them, so that no fold divides it.
            blocks = np.r_[0, np.cumsum((np.diff(self.runs) != 0) & (np.diff(blocks) != 0))]
        return Design(self.y, self._strata, blocks)

    def order(self, *, within_sessions: bool) -> Evidence:
        """Test whether the place in the recording gives the class."""
        rows = np.arange(len(self.y)) if self.one_block_each else self._separate_trials()
        strata = self._strata if within_sessions else np.zeros_like(self._strata)
        return bunching(Design(self.y, strata, np.arange(len(self.y)))[rows])

    def compare(
        self, among: np.ndarray | None = None, design: Design | None = None
    ) -> tuple[np.ndarray, Design]:
        """Mark the trials on which classes can be compared, and return their design too."""
        design = self.design if design is None else design
        rows = np.ones(len(self.y), bool) if among is None else among.copy()
        rows &= np.bincount(self.y[rows], minlength=len(self.classes))[self.y] >= FEWEST_TRIALS
        if len(set(self.y[rows])) < 2:
            raise Unsupported(f"It needs {FEWEST_TRIALS} trials of each of two classes.")
        rows[rows] = design[rows].comparable
        if not rows.any():
            raise Unsupported("No session holds two classes to compare.")
        if design[rows].block.max() < 2:
            raise Unsupported("Each class is one block, and blocks differ in more than their class.")
        return rows, design[rows]

    @cached_property
    def spectra(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Frequencies, the power density of evenly spread trials in each channel, and those trials' rows."""
        rows = np.unique(np.linspace(0, len(self.y) - 1, _SPECTRUM_TRIALS).astype(int))
        length = min(round(self.trials.sfreq), self.trials.shape[2])
        x = signal.detrend(self.trials.X[rows].astype(float))
        hz, density = signal.welch(x, self.trials.sfreq, nperseg=length)
        return hz, density + np.finfo(np.float32).tiny, rows

    @property
    def has_slow_waves(self) -> bool:
        return bool(self._level(1.5) > _HIGH_PASSED)

    @property
    def has_rhythms(self) -> bool:
        return bool(self._level(1.5) < _ONLY_SLOW)

    def keeps(self, hz: np.ndarray | float) -> np.ndarray:
        """Mark the frequencies that no filter has emptied."""
        return self._level(hz) > _FILTERED

    def _level(self, hz: np.ndarray | float) -> np.ndarray:
        """Return the usual power at these frequencies, in dB above that of 8-30 Hz."""
        known, density, _ = self.spectra
        decibels = 10 * np.log10(np.median(density[:, self.sound], axis=(0, 1)))
        return np.interp(hz, known, decibels) - np.median(np.interp(np.arange(8, 31), known, decibels))

    @cached_property
    def amplitudes(self) -> np.ndarray:
        """Each channel's usual amplitude in microvolts, above the blinks and below the mains."""
        hz, density, _ = self.spectra
        return np.sqrt(np.median(density[..., (hz >= 5) & (hz <= 40)].sum(axis=2), axis=0) * hz[1])

    @cached_property
    def bad_channels(self) -> dict[str, str]:
        """The channels that are bad in more than a few trials, each with its fault."""
        used = {self.channels[at] for at in self.sound}
        found = self.survey.bad_channels(_FAULT_NAMED)
        return {name: fault if name in used else f"{fault}, left out" for name, fault in found.items()}

    @cached_property
    def _strata(self) -> np.ndarray:
        """The sessions. Those of one class count as one, as there is nothing to compare within them."""
        sessions = numbered(self.trials.session)
        return numbered(np.where(Design(self.y, sessions, self._groups).comparable, sessions, -1))

    def _separate_trials(self) -> np.ndarray:
        """The first row of each group, and every row of one too long to be a trial."""
        length = self.trials.shape[2] / self.trials.sfreq
        rows: list[int] = []
        for group in range(self._pieces.max() + 1):
            own = np.flatnonzero(self._pieces == group)
            seconds = np.fmin(np.ptp(self._times[own]) + length, len(own) * length)
            rows += list(own if seconds > _LONGEST_TRIAL else own[:1])
        return np.sort(rows)

    def _usable_rows(self, trials: Trials, rows: np.ndarray) -> np.ndarray:
        whole = np.isfinite(trials.X).all(axis=(1, 2))[rows]
        if not whole.all():
            self.notes.append(f"Left out: {np.sum(~whole)} trials with missing values.")
        silent = ~np.ptp(trials.X, axis=2).any(axis=1)[rows]
        if silent.any() and not silent.all():
            self.notes.append(f"Left out: {silent.sum()} trials in which every channel is flat.")
            whole &= ~silent
        classes, counts = np.unique(trials.y[rows[whole]], return_counts=True)
        if len(classes) < 2:
            held = f"only {classes[0].item()!r}" if len(classes) else "no whole trial"
            raise InputError(f"An audit compares two or more classes, and subject {self.name} has {held}.")
        if rare := classes[counts < FEWEST_TRIALS].astype(str).tolist():
            self.notes.append(f"Too rare to compare, with under {FEWEST_TRIALS} trials: {', '.join(rare)}.")
        return rows[whole]


def _seldom(shares: np.ndarray) -> list[int]:
    """The channels that are seldom bad or, if there are none, all."""
    return np.flatnonzero(shares <= _FAULT_LEFT_OUT).tolist() or list(range(len(shares)))


def _decimated(x: np.ndarray, step: int) -> np.ndarray:
    if step == 1 or x.shape[2] == 0:
        return x
    return signal.resample_poly(x, 1, step, axis=2, padtype="line")
