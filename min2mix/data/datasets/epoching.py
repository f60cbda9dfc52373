"""Cutting one subject's files of a named dataset into trials, and checking them against the release."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from min2mix.data.baseline import read_lead_ins, stack_lead_ins
from min2mix.data.channels import match_channels
from min2mix.data.datasets.catalogue import Selection
from min2mix.data.datasets.finding import Found
from min2mix.data.datasets.parsers import Run
from min2mix.data.datasets.releases import File, Release
from min2mix.data.trials import Trials
from min2mix.errors import InputError


class _Window(NamedTuple):
    signals: np.ndarray | None  # None if it cannot be used.
    label: str
    session: int
    trial: int
    onset: float
    before: np.ndarray | None


def cut_subject(selection: Selection, files: list[Found], before: float = 0.0) -> tuple[Trials, list[str]]:
    """Return the trials in a subject's files, and a sentence on each thing that looks wrong."""
    # A window away from its cue, such as one of rest, follows a task, which would give its label away.
    if selection.rest_shift is not None or any(selection.shifts):
        before = 0.0
    parts, problems = [], []
    for found in files:
        try:
            trials, faults = _cut_file(selection, found, before)
        except InputError as error:
            raise InputError(f"{found.paths[0]}: {error}") from None
        except MemoryError:
            raise
        except Exception as error:  # The parsers raise all kinds, from zlib.error to AssertionError.
            raise InputError(
                f"{found.paths[0]} is damaged, or is not part of {selection.release.title}: "
                f"{str(error).rstrip('.') or type(error).__name__}. "
                f"Replace it; it comes from {selection.release.home}."
            ) from error
        parts.append(trials)
        problems += [f"{found.paths[0].name}: {fault}" for fault in faults]
    return Trials.concatenate(parts), problems


def _cut_file(selection: Selection, found: Found, before: float) -> tuple[Trials, list[str]]:
    file = found.file
    windows: list[_Window] = []
    counts: Counter[int] = Counter()
    for run in file.parse(*found.paths):
        _check_run(run, file, selection.release)
        session = file.sessions[run.part]
        windows += _cut_run(selection, file, run, before, first_trial=counts[session])
        counts[session] += sum(code in file.classes for code in run.codes)

    faults = []
    for session in file.sessions:
        if not counts[session]:
            raise ValueError(f"it has no trials of session {session}")
        if file.n_trials and counts[session] not in file.n_trials:
            expected = " or ".join(map(str, file.n_trials))
            faults.append(
                f"session {session} has {counts[session]} trials, where the release has {expected}."
            )

    usable = [window for window in windows if window.signals is not None]
    span = "{:g} to {:g} s".format(*selection.window)
    if not usable:
        raise InputError(f"No trial of {', '.join(selection.classes)} has data from {span} after its cue.")
    if len(usable) < len(windows):
        faults.append(
            f"dropped {len(windows) - len(usable)} of {len(windows)} windows ({span}), "
            "which run off the recording or contain NaN."
        )
    X, y, sessions, group, onset, lead_ins = zip(*usable, strict=True)
    trials = Trials(
        X,
        y,
        selection.release.sfreq,
        selection.channels,
        session=sessions,
        group=group,
        onset=onset,
        tmin=selection.window[0],
        before=stack_lead_ins(lead_ins, [1] * len(lead_ins)),
    )
    return trials, faults


def _check_run(run: Run, file: File, release: Release) -> None:
    if run.sfreq != release.sfreq:
        raise ValueError(f"its sampling rate is {run.sfreq:g} Hz, not {release.sfreq:g} Hz")
    if release.ch_names is not None and run.shape[0] != len(release.ch_names):
        raise ValueError(f"it has {run.shape[0]} channels, not {len(release.ch_names)}")
    if run.part >= len(file.sessions):
        raise ValueError(f"it has more than {len(file.sessions)} sessions")


def _cut_run(
    selection: Selection, file: File, run: Run, before: float, first_trial: int
) -> Iterator[_Window]:
    rows = match_channels(
        selection.channels, selection.release.ch_names or run.ch_names or (), renamable=False
    )
    tmin, tmax = selection.window
    offset, length = round(tmin * run.sfreq), round((tmax - tmin) * run.sfreq)
    label_of: dict[object, str] = dict(file.classes.items())
    cues = [
        (mark, label_of[code]) for mark, code in zip(run.marks, run.codes, strict=True) if code in label_of
    ]
    resting = _half_of_each_class([label for _, label in cues], seed=int(run.marks.sum()))

    for index, (mark, label) in enumerate(cues):
        if label not in selection.classes:
            continue
        shifts = [(shift, label) for shift in selection.shifts]
        if selection.rest_shift is not None and index in resting:
            shifts.append((selection.rest_shift, "rest"))
        for shift, name in shifts:
            cue = mark + round((file.cue + shift) * run.sfreq)
            signals = _read_span(run, rows, cue + offset, length)
            lead_in = None
            if before and signals is not None:
                reach = round(before * run.sfreq)
                lead_in = read_lead_ins(partial(run.read, rows), [cue], offset, [0], reach)
            session = file.sessions[run.part]
            yield _Window(signals, name, session, first_trial + index, cue / run.sfreq, lead_in)


def _read_span(run: Run, rows: list[int], start: int, length: int) -> np.ndarray | None:
    if not 0 <= start < start + length <= run.shape[1]:
        return None
    signals = run.read(rows, start, start + length).astype(np.float32)
    return signals if np.isfinite(signals).all() else None


def _half_of_each_class(labels: list[str], seed: int) -> set[int]:
    """Draw positions in ``labels``. RandomState, unlike Generator, draws the same in every NumPy version."""
    order = np.random.RandomState(seed % 2**32).permutation(len(labels))
    chosen: set[int] = set()
    for name, count in Counter(labels).items():
        chosen.update([index for index in order if labels[index] == name][: count // 2])
    return chosen
