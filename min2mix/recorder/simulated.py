"""A simulated person who follows the cues, for trying the page without an amplifier."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from min2mix.data import simulate
from min2mix.errors import InputError

_MOVEMENTS = ("left_hand", "right_hand", "feet", "tongue")
_AT_REST = ("rest", "resting", "idle", "relax", "neutral")
_SFREQ = 128
_SECONDS = 10  # of rest before each simulated cue, and of imagery after it
_EFFECT = 0.8
_REACTION_SECONDS = 0.25
_PIECE = _SFREQ // 2  # samples
_FADE = _SFREQ // 8


class SimulatedPerson:
    """Plays the signals of `simulate` as they fall due: rest, or imagery of the class that was last cued.

    The person is always the same, so a decoder trained on one day works on the next. A class that is none
    of the simulator's movements borrows one.
    """

    name = "a simulated person"
    sfreq = float(_SFREQ)
    simulated = True

    def __init__(
        self,
        classes: Sequence[str],
        channels: Sequence[str] | None = None,
        clock: Callable[[], float] = time.monotonic,
        seed: int | None = None,
    ) -> None:
        imagined = [label for label in classes if label.lower() not in _AT_REST]
        if len(imagined) > len(_MOVEMENTS):
            raise InputError(
                f"The simulated person can imagine {len(_MOVEMENTS)} things, not {len(imagined)}."
            )
        spare = (movement for movement in _MOVEMENTS if movement not in imagined)
        self._movements = {label: label if label in _MOVEMENTS else next(spare) for label in imagined}
        self._trials = simulate(
            channels=channels or 8,
            n_classes=len(_MOVEMENTS),
            sfreq=_SFREQ,
            tmin=-_SECONDS,
            duration=_SECONDS,
            effect=_EFFECT,
        )
        self.ch_names = list(self._trials.ch_names or [])
        self._clock, self._rng = clock, np.random.default_rng(seed)
        self._began, self._n_sent = clock(), 0
        self._movement: str | None = None
        self._ahead = self._piece()

    def now(self) -> float:
        return self._clock()

    def pull(self) -> tuple[np.ndarray, np.ndarray]:
        due = int((self.now() - self._began) * _SFREQ)
        self._n_sent = max(self._n_sent, due - _SECONDS * _SFREQ)  # The computer may have slept.
        count = due - self._n_sent
        self._extend(count + _FADE)
        samples, self._ahead = np.hsplit(self._ahead, [count])
        times = self._began + np.arange(self._n_sent, due) / _SFREQ
        self._n_sent = due
        return samples, times

    def imagine(self, label: str | None) -> None:
        movement = self._movements.get(label or "")
        if movement != self._movement:
            unchanged = round(_REACTION_SECONDS * _SFREQ)
            self._extend(unchanged)
            self._ahead, self._movement = self._ahead[:, :unchanged], movement

    def _extend(self, length: int) -> None:
        """Fade one piece into the next, at constant power, until that many samples are ready."""
        angle = np.linspace(0, np.pi / 2, _FADE)
        while self._ahead.shape[1] < length:
            piece = self._piece()
            piece[:, :_FADE] = np.cos(angle) * self._ahead[:, -_FADE:] + np.sin(angle) * piece[:, :_FADE]
            self._ahead = np.hstack([self._ahead[:, :-_FADE], piece])

    def _piece(self) -> np.ndarray:
        cue = _SECONDS * _SFREQ
        if self._movement is None:
            trial, first, last = self._rng.integers(len(self._trials)), 0, cue
        else:
            trial = self._rng.choice(np.flatnonzero(self._trials.y == self._movement))
            first, last = cue + _SFREQ, 2 * cue
        start = self._rng.integers(first, last - _PIECE)
        return self._trials.X[trial, :, start : start + _PIECE].astype(float)
