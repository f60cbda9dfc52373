"""The recordings that a recipe may be developed on. 2b's sessions 4 and 5 are not among them.

``data`` is a folder that holds bcic2b, physionet and physionet-more. Trials start 2 s before the cue
where the recording has that. Each function returns the trials of each person.
"""

import os
import re
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

import min2mix
from min2mix import Trials

People = dict[str, Trials]

IMAGINED, EXECUTED, FISTS_AND_FEET = (4, 8, 12), (3, 7, 11), (6,)
EIGHT = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"]
TWENTY_ONE = [f"{row}{place}" for row in ("FC", "C", "CP") for place in "531z246"]
STUDENT_CAP = ["C3", "C4", "Cz", "FC1", "FC2", "FC5", "FC6", "CP1", "CP2", "CP5", "CP6", "O1", "O2"]
STUDENT_EVENTS = {"1": "right_hand", "2": "left_hand", "3": "idle"}
_FEWEST_STUDENT_TRIALS = 24


def bcic2b(data: Path, sessions: tuple[int, ...] = (1, 2, 3)) -> People:
    people = {path.stem: min2mix.read_trials(path) for path in sorted((data / "bcic2b").glob("B0?.npz"))}
    return {name: own[np.isin(own.session, sessions)].replace(subject=name) for name, own in people.items()}


def physionet(data: Path, runs: tuple[int, ...]) -> People:
    """The people who have all these runs, on 64 channels. Each run's number is its trials' session."""
    people = {}
    for person in sorted(path.name for path in (data / "physionet").glob("S???")):
        files = [next(data.glob(f"physionet*/{person}/{person}R{run:02}.edf"), None) for run in runs]
        if all(files):
            parts = [_run(path, run) for path, run in zip(files, runs, strict=True)]
            people[person] = Trials.concatenate(parts).replace(subject=person)
    return people


def students() -> People:
    """The OpenBCI runs of github.com/davegri/motor-imagery-bci, if MIN2MIX_STUDENT_DATA names a checkout.

    People are numbered, since the folders carry their names. Each run is a session.
    """
    folder, runs = os.environ.get("MIN2MIX_STUDENT_DATA"), defaultdict(list)
    for path in sorted(Path(folder).glob("recordings/*/raw.fif")) if folder else ():
        try:
            with warnings.catch_warnings(action="ignore"):
                trials = min2mix.read_trials(
                    path, events=STUDENT_EVENTS, window=(-2, 3), channels=STUDENT_CAP
                )
        except min2mix.InputError:  # Another cap, or a run that was broken off.
            continue
        own = runs[re.search(r"_([A-Za-z]+)", path.parent.name)[1].lower()]
        if trials.sfreq == 125 and len(trials) >= _FEWEST_STUDENT_TRIALS:
            own.append(trials.replace(session=len(own) + 1))
    people = [Trials.concatenate(own) for own in runs.values() if len(own) > 1]
    return {f"student {n}": own.replace(subject=f"student {n}") for n, own in enumerate(people, 1)}


def from_the_cue(trials: Trials, seconds: float | None = None) -> Trials:
    first = round(-trials.tmin * trials.sfreq)
    last = None if seconds is None else first + round(seconds * trials.sfreq)
    return trials.replace(X=trials.X[:, :, first:last], tmin=0)


def rest_apart(trials: Trials) -> Trials:
    """From the cue on, with the signal before it as rest, as the commands read a recording."""
    return from_the_cue(trials).replace(before=trials.X[:, :, : round(-trials.tmin * trials.sfreq)])


def hands(trials: Trials) -> Trials:
    return trials[np.isin(trials.y, ["left_hand", "right_hand"])]


def bipolar(trials: Trials) -> Trials:
    """Channels like 2b's, each the difference of an electrode in front and one behind."""
    front, back = trials.pick(["FC3", "FCz", "FC4"]), trials.pick(["CP3", "CPz", "CP4"])
    before = None if trials.before is None else front.before - back.before
    return front.replace(X=front.X - back.X, before=before, ch_names=["C3", "Cz", "C4"])


def _run(path: Path, run: int) -> Trials:
    classes = ("both_hands", "feet") if run in FISTS_AND_FEET else ("left_hand", "right_hand")
    events = dict(zip(("T1", "T2"), classes, strict=True))
    return min2mix.read_trials(path, events=events, window=(-2, 4)).replace(session=run)
