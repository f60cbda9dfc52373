"""How accuracy depends on which trials of a session are passed together, on the 2b recordings."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import min2mix
from min2mix import Decoder, Trials

OWN_SESSIONS = {
    "min2mix": min2mix.Min2Mix(),
    "min2mix, baseline=False": min2mix.Min2Mix(baseline=False),
    "min2mix, align=None": min2mix.Min2Mix(align=None),
    "tangent-space, aligned": min2mix.TangentSpace(align="session"),
}


def calls(session: Trials) -> dict[str, list[Trials]]:
    first, second = (np.flatnonzero(session.y == label) for label in np.unique(session.y))
    fifth = min(len(first), len(second)) // 5
    mixed = (
        np.sort(np.r_[most[: 4 * fifth], few[:fifth]]) for most, few in ((first, second), (second, first))
    )
    return {
        "whole": [session],
        "singly": [session.replace(session=np.arange(len(session)))],
        "80/20": [session[rows] for rows in mixed],
        "one class": [session[first], session[second]],
    }


def measure(name: str, decoder: Decoder, session: Trials) -> list[dict]:
    rows = []
    for grouping, parts in calls(session).items():
        for part in parts:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", min2mix.InputWarning)
                right = decoder.predict(part.replace(y=None)) == part.y
            scores = {"accuracy": 100 * right.mean(), "calls warned of, without labels": 100 * bool(caught)}
            rows.append({"decoder": name, "grouping": grouping, **scores})
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the 2b recordings")
    parser.add_argument("--train", type=int, nargs="+", default=[1, 2, 3], help="sessions")
    parser.add_argument("--test", type=int, nargs="+", default=[4, 5], help="sessions")
    arguments = parser.parse_args()
    dataset = min2mix.open_dataset(arguments.data)
    people = [dataset.load(subject) for subject in dataset.subjects]
    training = [own[np.isin(own.session.astype(int), arguments.train)] for own in people]
    rows = []
    for place, own in enumerate(people):
        sessions = [own[own.session.astype(int) == number] for number in arguments.test]
        for name, decoder in OWN_SESSIONS.items():
            decoder.fit(training[place])
            rows += [row for session in sessions for row in measure(name, decoder, session)]
        others = Trials.concatenate(training[:place] + training[place + 1 :])
        for name, decoder in {
            "min2mix, a new person": min2mix.Min2Mix().fit(others),
            "min2mix-bcic2b, trained on these": min2mix.load("min2mix-bcic2b"),
        }.items():
            rows += [row for session in sessions for row in measure(name, decoder, session)]
    means = pd.DataFrame(rows).groupby(["decoder", "grouping"], sort=False).mean()
    for column in means:
        print(column, means[column].unstack(sort=False).round(1).to_string(), "", sep="\n")
