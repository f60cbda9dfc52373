"""What each fault of a cheap headset costs each decoder, on real EEG.

    python benchmarks/robustness.py DATA            the table of faults
    python benchmarks/robustness.py DATA --clean    how often recordings without added faults draw a warning

Faults are added to session 4 of each 2b person. min2mix and FBCSP are trained on that person's sessions
1-3, and min2mix-any never saw session 4. MixNet and TSFCNet are the shipped weights, whose training
included it: compare a column with its own first row, and not with another column.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import development_data as recordings
import numpy as np
import pandas as pd

import min2mix
from min2mix import Trials
from min2mix.data.quality import judge_channels

SECONDS = np.arange(1000) / 250
# How much of the hum and the drift each of C3, Cz and C4 gets.
SPREAD = np.array([[1], [0.5], [-0.3]])
EMPTY = slice(0, 12)
Fault = Callable[[np.ndarray, np.random.Generator], np.ndarray]


def hum(hz: float, harmonics: tuple[float, ...] = (1,), waver: float = 0) -> Fault:
    def add(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        start, slow = rng.uniform(0, 2 * np.pi, (2, len(x), 1, 1))
        swing = waver * np.sin(2 * np.pi * 0.3 * SECONDS + slow)
        phase = 2 * np.pi * hz * SECONDS + start + swing
        waves = sum(size * np.sin(order * phase) for order, size in enumerate(harmonics, 1))
        return x + 200 * SPREAD * (1 + swing) * waves

    return add


def curving_drift(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A wave of 0.15 Hz whose slope reaches 200 µV/s."""
    speed = 2 * np.pi * 0.15
    return x + 200 / speed * np.sin(speed * SECONDS + rng.uniform(0, 2 * np.pi, (*x.shape[:2], 1)))


def replaced(where: tuple[slice | int, ...], values: Fault) -> Fault:
    def change(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        x = x.copy()
        x[where] = values(x[where], rng)
        return x

    return change


def noisy(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return x + rng.normal(0, 50, x.shape)


FAULTS: dict[str, Fault] = {
    "None": lambda x, _: x,
    "Hum, 200 µV at 50.05 Hz": hum(50.05),
    "The same at 59.9 Hz, wavering, with harmonics": hum(59.9, (1, 0.3, 0.2), waver=0.3),
    "Drift, 200 µV/s": lambda x, _: x + 200 * SPREAD * SECONDS,
    "The same, curving": curving_drift,
    "Cz flat": replaced(np.s_[:, 1], lambda x, _: 0 * x),
    "C3 flat": replaced(np.s_[:, 0], lambda x, _: 0 * x),
    "C3 railed from halfway": replaced(np.s_[60:, 0], lambda x, _: 0 * x + 187_500),
    "Cz noisy from halfway": replaced(np.s_[60:, 1], noisy),
    "12 trials empty: the others": replaced(np.s_[EMPTY,], lambda x, _: 0 * x),
    "12 trials all noise: the others": replaced(np.s_[EMPTY,], noisy),
}
REFITTED = {"Refitted without Cz": ["C3", "C4"], "Refitted without C3": ["Cz", "C4"]}


def table(data: Path) -> pd.DataFrame:
    shipped = {name: min2mix.load(name) for name in ("min2mix-any", "mixnet-bcic2b", "tsfcnet-bcic2b")}
    rng, rows = np.random.default_rng(0), []
    for own in recordings.bcic2b(data, (1, 2, 3, 4)).values():
        training, test = own[own.session <= 3], own[own.session == 4]
        trained = {name: min2mix.get_decoder(name).fit(training) for name in ("min2mix", "fbcsp-svm")}
        for fault, add in FAULTS.items():
            faulty = test.replace(X=add(test.X, rng), y=None)
            scored = slice(EMPTY.stop if "the others" in fault else 0, None)
            for name, decoder in (trained | shipped).items():
                rows.append((fault, name, np.mean((decoder.predict(faulty) == test.y)[scored])))
        left, right = (np.flatnonzero(training.y == hand) for hand in ("left_hand", "right_hand"))
        unbalanced = training[np.sort(np.r_[left, right[::4]])]
        for name in trained:
            for title, channels in REFITTED.items():
                rows.append((title, name, min2mix.get_decoder(name).fit(training.pick(channels)).score(test)))
            rows.append(
                ("Trained on 180 and 45 trials", name, min2mix.get_decoder(name).fit(unbalanced).score(test))
            )
    scores = pd.DataFrame(rows, columns=["fault", "decoder", "accuracy"])
    return 100 * scores.pivot_table("accuracy", "fault", "decoder", sort=False)


def report_clean(data: Path) -> None:
    """Count the trials in which the rule finds a bad channel, and the sessions that seem one-sided."""
    physionet = recordings.physionet(data, (*recordings.IMAGINED, *recordings.EXECUTED))
    sets = {"2b": recordings.bcic2b(data, (1, 2, 3, 4, 5)), "PhysioNet, 64 channels": physionet}
    for cap in (recordings.TWENTY_ONE, recordings.EIGHT):
        sets[f"PhysioNet, {len(cap)} channels"] = {name: own.pick(cap) for name, own in physionet.items()}
    for title, people in (sets | {"Students": recordings.students()}).items():
        if not people:
            continue
        trials = recordings.from_the_cue(Trials.concatenate(list(people.values())))
        bad, sessions = judge_channels(trials.X, trials.sfreq) > 0, trials.session_index
        worst = Counter(f"{trials.subject[t]} {trials.ch_names[c]}" for t, c in np.argwhere(bad)).most_common(
            6
        )
        print(
            f"{title}: a bad channel in {bad.any(axis=1).sum()} of {len(trials)} trials, and in "
            f"{len(set(sessions[bad.any(axis=1)]))} of {len(set(sessions))} runs. Most often: {dict(worst)}"
        )

    decoder, warned = min2mix.load("min2mix-any"), []
    graz = [own[own.session == number] for own in sets["2b"].values() for number in (1, 2, 3)]
    eight = sets["PhysioNet, 8 channels"].values()
    kinds = [
        own[np.isin(own.session, runs)]
        for own in eight
        for runs in (recordings.IMAGINED, recordings.EXECUTED)
    ]
    for session in map(recordings.from_the_cue, [*graz, *kinds]):
        late = session.X[:, :, round(0.5 * session.sfreq) : round(2.5 * session.sfreq)]
        with warnings.catch_warnings(record=True, action="always") as caught:
            decoder.predict(session.replace(X=late, tmin=0.5, y=None, session=1))
        warned.append(any("one class" in str(warning.message) for warning in caught))
    print(f"Balanced sessions at 0.5-2.5 s that min2mix-any calls one-sided: {sum(warned)} of {len(warned)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of bcic2b, physionet and physionet-more")
    parser.add_argument("--clean", action="store_true", help="count warnings where no fault was added")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", min2mix.InputWarning)
    if arguments.clean:
        report_clean(arguments.data)
    else:
        print(table(arguments.data).round(1).to_string(na_rep=""))
