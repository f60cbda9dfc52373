"""A decoder's whole preprocessing: cleaning, resampling, alignment, then its steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from min2mix.data import Trials
from min2mix.data.quality import Fault, Judged, as_number, examine
from min2mix.errors import InputError
from min2mix.preprocessing.alignment import Alignment
from min2mix.preprocessing.filters import resample
from min2mix.preprocessing.pooling import RecentLevels, bursts, sessions_of
from min2mix.preprocessing.records import Record
from min2mix.preprocessing.rest import MOST_PIECES, PIECE_SECONDS, Rest, piece_length, whole_pieces
from min2mix.preprocessing.stand_in import StandIn
from min2mix.preprocessing.steps import Step, in_chunks

# Steps that let the signal through below this read the slow waveform, so less of it is taken for drift.
_DRIFT_HZ = 1
_REST_LEVEL_RATIO = 3.0
_VALUES_A_CHUNK = 2**19


@dataclass
class Preprocessor(Record, stored_as="preprocessor"):
    """Turns raw trials of any rate into a classifier's input.

    Parameters
    ----------
    sfreq : float
        The rate at which the steps work, in Hz.
    n_times : int
        The length of a trial at that rate.
    alignment : Alignment or None
        What whitens each session before the steps.
    steps : list of Step
        The stages after that, in order.
    average_reference : bool
        Whether to subtract the mean of the channels before aligning.
    stand_in : StandIn or None
        What replaces bad channels. With one, hum and drift are removed as well. Without, the signals are
        taken as they are.
    usual_levels : (float, float) or None
        The range of the training trials' amplitudes in 15-40 Hz, in µV.
    takes_rest : bool
        Whether up to 2 s before each cue are prepared and aligned along with the trial.
    """

    sfreq: float
    n_times: int
    alignment: Alignment | None
    steps: list[Step]
    average_reference: bool = False
    stand_in: StandIn | None = None
    usual_levels: tuple[float, float] | None = None
    takes_rest: bool = False

    def check_rate(self, sfreq: float) -> None:
        """Raise `InputError` for a rate that cannot hold the steps' bands.

        Parameters
        ----------
        sfreq : float
            The rate in Hz.
        """
        steps = [*self.steps, *([self.alignment.band_pass] if self.alignment else [])]
        needed = max((step.highest_frequency for step in steps), default=0.0)
        if sfreq <= 2 * needed:
            raise InputError(
                f"A sampling rate of {sfreq:g} Hz is too low for bands that reach {needed:g} Hz: "
                f"it must be above {2 * needed:g} Hz."
            )

    # Stages on arrays, which also build the exported graph.

    def judge(self, x: Any, sfreq: float, marked: Any, n_times: int | None = None, xp: Any = np) -> Judged:
        """Remove hum and drift from raw trials, find their faults, and go to the working rate.

        Parameters
        ----------
        x : array of shape (trials, channels, samples)
            In microvolts.
        sfreq : float
            Their rate in Hz.
        marked : boolean array of shape (trials, channels)
            Channels that are already known to be bad.
        n_times : int, optional
            The length to resample to, if it is not a trial's.
        xp : module
            ``numpy`` or ``keras.ops``.

        Returns
        -------
        Judged
            A preprocessor that does not clean only resamples, and finds no fault.
        """
        if self.stand_in is None:
            return Judged(self._resampled(x, n_times, xp), xp.where(marked, 0, 0), xp.ones_like(x[:, 0, 0]))
        keep_slow = all(step.lowest_frequency < _DRIFT_HZ for step in self.steps)
        cleaned, faults, level = examine(x, sfreq, marked, keep_slow=keep_slow, xp=xp)
        return Judged(resample(cleaned, n_times or self.n_times, xp), faults, level)

    def mend(self, x: Any, faults: Any, xp: Any = np) -> tuple[Any, Any]:
        """Put stand-ins in the place of judged trials' bad channels.

        Parameters
        ----------
        x : array of shape (trials, channels, samples)
            As `judge` gives them.
        faults : array of shape (trials, channels)
            As `judge` gives them.
        xp : module
            ``numpy``, or ``keras.ops`` to build a graph.

        Returns
        -------
        x : array
            The mended trials.
        bad : boolean array of shape (trials, channels)
            Which channels are stand-ins.
        """
        bad = faults > 0
        if self.stand_in is None:
            return x, bad
        bad = bad | self.stand_in.unused
        return self._referenced(self.stand_in.apply(x, bad, xp), xp), bad

    def prepare_rest(self, raw: Any, sfreq: float, trials: Judged, xp: Any = np) -> Rest:
        """Clean the whole pieces of raw rest that end at these judged trials' cues.

        Rest is left out where it has a fault that its trial has not, or is far from it in level.

        Parameters
        ----------
        raw : array of shape (trials, channels, samples)
            The signal before each cue, in microvolts.
        sfreq : float
            Its rate in Hz.
        trials : Judged
            What `judge` made of the trials.
        xp : module
            ``numpy``, or ``keras.ops`` to build a graph.

        Returns
        -------
        Rest
            The pieces at the working rate, and which of them are present.
        """
        count, length = int(whole_pieces(raw.shape[2], sfreq)), piece_length(self.sfreq)
        raw = raw[:, :, -round(count * PIECE_SECONDS * sfreq) :]
        rest = self.judge(raw, sfreq, trials.faults > 0, count * length, xp)
        ratio = rest.level / xp.maximum(trials.level, 1e-12)
        sound = xp.all((rest.faults > 0) == (trials.faults > 0), axis=1)
        sound = as_number(sound & (ratio > 1 / _REST_LEVEL_RATIO) & (ratio < _REST_LEVEL_RATIO), xp)
        x = self.mend(rest.x, trials.faults, xp)[0] * sound[:, None, None]
        has_piece = (np.arange(MOST_PIECES) >= MOST_PIECES - count).astype(np.float32)
        return Rest(
            xp.pad(x, ((0, 0), (0, 0), ((MOST_PIECES - count) * length, 0))), sound[:, None] * has_piece
        )

    def resample(self, x: Any, xp: Any = np) -> Any:
        """Remove each channel's offset from raw trials and go to the working rate, without cleaning.

        Parameters
        ----------
        x : array of shape (trials, channels, samples)
            In microvolts, at any rate.
        xp : module
            ``numpy``, or ``keras.ops`` to build a graph.

        Returns
        -------
        array of shape (trials, channels, n_times)
            The trials at the working rate.
        """
        return self._resampled(x, None, xp)

    def apply_steps(self, x: Any, xp: Any = np) -> Any:
        """Pass trials through the fitted steps.

        Parameters
        ----------
        x : array of shape (trials, channels, samples)
            Resampled, aligned trials.
        xp : module
            ``numpy``, or ``keras.ops`` to build a graph.

        Returns
        -------
        array
            The classifier's input, with a row for each trial.
        """

        def run(chunk: Any) -> Any:
            for step in self.steps:
                chunk = step.apply(chunk, xp)
            return chunk

        return in_chunks(run, x) if xp is np else run(x)

    def _resampled(self, x: Any, n_times: int | None, xp: Any) -> Any:
        # Taking out the first sample before the mean keeps a large offset from costing precision.
        x = self._referenced(x - x[..., :1], xp)
        return resample(x - xp.mean(x, axis=-1, keepdims=True), n_times or self.n_times, xp)

    def _referenced(self, x: Any, xp: Any) -> Any:
        return x - xp.mean(x, axis=-2, keepdims=True) if self.average_reference else x

    # The same stages on Trials.

    def prepare(
        self, trials: Trials, mode: str = "session", *, fit: bool = False
    ) -> tuple[Trials, np.ndarray, np.ndarray]:
        """Clean raw trials and bring them to the working rate.

        Parameters
        ----------
        trials : Trials
            Raw trials of the right length, at any rate.
        mode : {"session", "causal"}
            That of the alignment. It says which other trials an artefact is told from.
        fit : bool
            Whether these are the training trials, from which the stand-ins are learned.

        Returns
        -------
        trials : Trials
            Their ``marked_bad`` tells which channels are stand-ins. A trial with no others is unusable.
            Their ``before`` is the rest that ends at the cue, with NaN where there is none.
        faults : array of shape (trials, channels)
            What was wrong with each.
        level : array of shape (trials,)
            The amplitude of each trial's good channels in 15-40 Hz, if the preprocessor cleans.
        """
        self.check_rate(trials.sfreq)
        check_duration(trials, self.n_times / self.sfreq, self.sfreq)
        x, faults, level = judged = self._judge_all(trials)
        if self.alignment and self.stand_in and len(trials) > 1:
            faults[_bursts(level, trials.session_index, mode)] = Fault.NOISY
        if fit and self.stand_in:
            if faults.all():
                raise InputError("Every channel is flat, railed or marked as bad in every trial.")
            self.stand_in.fit(x, faults > 0)
        x, bad = self.mend(x, faults)
        return (
            trials.replace(X=x, sfreq=self.sfreq, bads=bad, before=self._rest_before(trials, judged)),
            faults,
            level,
        )

    def at_working_rate(self, trials: Trials) -> Trials:
        """Clean raw trials and bring them to the working rate.

        Parameters
        ----------
        trials : Trials
            Raw trials.

        Returns
        -------
        Trials
            The first result of `prepare`.
        """
        return self.prepare(trials)[0]

    def align(self, trials: Trials, mode: str, weights: np.ndarray | None = None) -> Trials:
        """Align each session of prepared trials.

        Parameters
        ----------
        trials : Trials
            As `prepare` gives them.
        mode : {"session", "causal"}
            Whether a trial is aligned by its whole session, or by itself and the trials before it.
        weights : array of shape (trials,), optional
            What each trial counts for in its session's reference.

        Returns
        -------
        Trials
            They are unchanged if there is no alignment.
        """
        if self.alignment is None:
            return trials
        weights = np.ones(len(trials)) if weights is None else weights
        x = np.empty_like(trials.X)
        before = None if trials.before is None else np.empty_like(trials.before)
        for own, session in sessions_of(trials):
            whiteners = self.alignment.whiteners(session, mode, weights[own])
            x[own] = whiteners @ session.x
            if before is not None and trials.before is not None:
                before[own] = whiteners @ trials.before[own]
        return trials.replace(X=x, before=before)

    def fit_steps(self, trials: Trials) -> np.ndarray:
        """Fit the steps on training trials, and return their output.

        Parameters
        ----------
        trials : Trials
            Resampled, aligned and labelled by class number.

        Returns
        -------
        array
            The classifier's input, with a row for each trial.
        """
        x = trials.X
        for step in self.steps:
            x = step.fit_apply(x, trials.y, trials.subject)
        return x

    def apply_validation_steps(self, trials: Trials) -> np.ndarray:
        """Return the steps' output for validation trials, scaled as their subject's training trials are.

        Parameters
        ----------
        trials : Trials
            Resampled and aligned.

        Returns
        -------
        array
            The classifier's input, with a row for each trial.
        """
        x = trials.X
        for step in self.steps:
            x = step.apply_as_in_training(x, trials.subject)
        return x

    def transform(self, trials: Trials, mode: str) -> np.ndarray:
        """Run all the preprocessing.

        Parameters
        ----------
        trials : Trials
            Raw trials.
        mode : {"session", "causal"}
            Whether a trial is aligned by its whole session, or by itself and the trials before it. Without
            an alignment it has no effect.

        Returns
        -------
        array
            The classifier's input, with a row for each trial.
        """
        return self.apply_steps(self.align(self.prepare(trials, mode)[0], mode).X)

    def _judge_all(self, trials: Trials) -> Judged:
        """`judge`, a few trials at a time, so that its temporaries stay small."""
        count, n_channels, n_samples = trials.shape
        x = np.empty((count, n_channels, self.n_times), np.float32)
        whole = Judged(x, np.empty((count, n_channels), np.int8), np.empty(count, np.float32))
        step = max(1, _VALUES_A_CHUNK // (n_channels * n_samples))
        for start in range(0, count, step):
            rows = slice(start, start + step)
            parts = self.judge(trials.X[rows], trials.sfreq, trials.marked_bad[rows])
            for result, part in zip(whole, parts, strict=True):
                result[rows] = part
        return whole

    def _rest_before(self, trials: Trials, judged: Judged) -> np.ndarray | None:
        if not self.takes_rest or trials.before is None:
            return None
        raw = trials.before[
            :, :, : max(0, trials.before.shape[2] - max(0, round(trials.tmin * trials.sfreq)))
        ]
        held = np.isfinite(raw[:, :, ::-1]).all(axis=1).cumprod(axis=1).sum(axis=1)
        counts, length = whole_pieces(held, trials.sfreq), piece_length(self.sfreq)
        if not counts.any():
            return None
        result = np.empty((*trials.shape[:2], MOST_PIECES * length), np.float32)
        present = np.zeros((len(trials), MOST_PIECES), bool)
        for count in np.unique(counts[counts > 0]):
            rows = counts == count
            own = Judged(None, judged.faults[rows], judged.level[rows])
            result[rows], present[rows] = self.prepare_rest(
                raw[rows, :, -held[rows].min() :], trials.sfreq, own
            )
        return np.where(present.repeat(length, axis=1)[:, None], result, np.float32(np.nan))


def check_duration(trials: Trials, expected: float, working_rate: float) -> None:
    """Refuse trials that do not last ``expected`` seconds."""
    seconds = trials.shape[2] / trials.sfreq
    # MNE's epochs include their last sample, so a window can be one sample longer.
    if abs(seconds - expected) > 1 / trials.sfreq + 1 / working_rate:
        raise InputError(
            f"The decoder takes trials of {expected:.3g} s, but these last {seconds:g} s "
            f"({trials.shape[2]} samples at {trials.sfreq:g} Hz). Check the window and the rate."
        )


def _bursts(level: np.ndarray, sessions: np.ndarray, mode: str) -> np.ndarray:
    found = np.zeros(len(level), bool)
    for session in np.unique(sessions):
        own = sessions == session
        found[own] = (
            list(map(RecentLevels().is_burst, level[own])) if mode == "causal" else bursts(level[own])
        )
    return found
