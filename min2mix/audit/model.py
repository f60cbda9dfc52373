"""A decoder's score with and without the cue's part of the signal."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft
from sklearn.base import clone
from sklearn.model_selection import StratifiedGroupKFold

from min2mix.audit.checks import Finding
from min2mix.audit.features import CUE_SECONDS, n_slow
from min2mix.audit.person import Person
from min2mix.audit.shuffling import Design, Unsupported, weigh_votes
from min2mix.data import Trials
from min2mix.data.interference import remove_interference
from min2mix.errors import InputError

_LEVEL = 0.05
_FLIPS = 1000
# Shuffling labels against fixed guesses ignores that folds train on each other's labels. Each pair of trials
# in two folds counts twice, once in each direction, which up to doubles the variance of a score by luck.
_SPREAD_ACROSS_FOLDS = 2**0.5
_ROWS = ("model", "model-without-cue")


@dataclass(frozen=True)
class ModelTest:
    """A decoder, and how to score it: on the test sessions if there are any, else by cross-validation."""

    name: str
    decoder: Any
    folds: int
    test_sessions: list[str] | None

    def run(self, person: Person) -> list[Finding]:
        try:
            rows, design = person.compare()
            trials = person.recorded[rows].replace(group=design.block)
            stripped = without_cue(trials)
            tests = self._tests(trials, design)
            guesses = [self._guesses(version, tests) for version in (trials, stripped)]
        except (Unsupported, InputError) as reason:
            return [Finding(row, False, f"Cannot be tested. {reason}") for row in _ROWS]

        scored = np.any(tests, axis=0)
        design, truth = design[scored], trials.y[scored]
        classes, labels = np.array(list(dict.fromkeys(truth))), design.labellings()
        widen = _SPREAD_ACROSS_FOLDS if len(tests) > 1 else 1.0
        votes = [(guess[scored, None] == classes)[:, None] for guess in guesses]
        whole, rest = (
            weigh_votes(np.broadcast_to(own, labels.shape), labels, design, widen) for own in votes
        )
        loss = np.subtract(*(guess[scored] == truth for guess in guesses), dtype=float)
        p = _p_of_loss(loss / np.bincount(design.y)[design.y], design.block)
        how = f"session {', '.join(self.test_sessions)}" if self.test_sessions else f"{len(tests)} folds"
        meaning = "does worse, so it relies on them" if p <= _LEVEL else "does not do clearly worse"
        texts = (
            f"{self.name} on the whole signal ({how}, {scored.sum()} trials).",
            f"Fitted and scored without the first half second and the slow waveform, {self.name} {meaning}.",
        )
        return [
            Finding(_ROWS[0], False, texts[0], whole.score, whole.chance, whole.p),
            Finding(_ROWS[1], p <= _LEVEL, texts[1], rest.score, rest.chance, p),
        ]

    def _tests(self, trials: Trials, design: Design) -> list[np.ndarray]:
        """Mark the test trials of each fit."""
        if self.test_sessions:
            test = np.isin(trials.session.astype(str), self.test_sessions)
            if test.all() or len(set(design.y[test])) < 2:
                raise Unsupported("The test sessions must hold two classes, and leave a session to train on.")
            return [test]
        folds = min(self.folds, *(len(set(design.block[design.y == y])) for y in set(design.y)))
        if folds < 2:
            raise Unsupported("A class has only one block, which cannot be both learnt and tested on.")
        splits = StratifiedGroupKFold(folds).split(design.y, design.y, design.block)
        return [np.isin(np.arange(len(trials)), test) for _, test in splits]

    def _guesses(self, trials: Trials, tests: list[np.ndarray]) -> np.ndarray:
        guesses = np.empty_like(trials.y)
        for test in tests:
            # An aligning decoder is used on whole sessions, and a fold's few trials would align poorly.
            # The labels serve only its warning of one-sided sessions.
            guesses[test] = clone(self.decoder).fit(trials[~test]).predict(trials)[test]
        return guesses


def without_cue(trials: Trials) -> Trials:
    """Remove all before 0.5 s and below 4 Hz. What follows is mirrored into the gap, to keep the length."""
    gap = max(0, round((CUE_SECONDS - trials.tmin) * trials.sfreq))
    if trials.shape[2] - gap < CUE_SECONDS * trials.sfreq:
        raise Unsupported("Less than half a second of each trial would be left without the cue.")
    # Mirrored, hum and drift would get a kink that no decoder could remove.
    cosines = fft.dct(remove_interference(trials.X[..., gap:], trials.sfreq).astype(float))
    cosines[..., : n_slow(cosines.shape[2], trials.sfreq)] = 0
    return trials.replace(X=np.pad(fft.idct(cosines), ((0, 0), (0, 0), (gap, 0)), "symmetric"))


def _p_of_loss(loss: np.ndarray, block: np.ndarray) -> float:
    """How often the loss is as large when the two versions change places in random blocks."""
    losses = np.bincount(block, loss)
    signs = np.random.default_rng(0).choice([-1, 1], (_FLIPS, len(losses)))
    signs[0] = 1
    return float(np.mean(signs @ losses >= losses.sum() - 1e-9))
