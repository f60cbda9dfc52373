"""Simulated continuous runs: 4 s of rest, then a task of 4 s, over and over."""

from functools import cache

import mne
import numpy as np

import min2mix
from min2mix.live import Run, Task, train_continuous

SFREQ = 128
CODES = {"left_hand": "T1", "right_hand": "T2"}


@cache
def runs(effect=0.8):
    """Four runs of one person, with 12 tasks each."""
    trials = min2mix.simulate(n_trials=48, channels=5, sfreq=SFREQ, tmin=-4, effect=effect)
    parts = [trials[first : first + 12] for first in range(0, 48, 12)]
    return [
        Run(
            np.concatenate([*part.X, part.X[0, :, : 2 * SFREQ]], axis=1),
            SFREQ,
            part.ch_names,
            [Task(8.0 * number + 4, 8.0 * number + 8, label) for number, label in enumerate(part.y)],
        )
        for part in parts
    ]


@cache
def trained():
    """Has not seen the last run."""
    return train_continuous(runs()[:3])


def write_run(path, run, duration=0.0, more=(), cued=True):
    """``more`` holds further annotations, each as (onset, duration, text)."""
    raw = mne.io.RawArray(run.samples * 1e-6, mne.create_info(run.ch_names, SFREQ, "eeg"), verbose="error")
    marks = [(task.onset, duration, CODES[task.label]) for task in run.tasks if cued] + list(more)
    if marks:
        raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)), verbose="error")
    raw.save(path, verbose="error")
    return path
