"""The min2mix decoder without each of its parts, on development data only.

That is sessions 1 to 3 of the 2b recordings, each scored in turn, and PhysioNet's people in four groups.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import log_loss

import min2mix
from min2mix import Decoder, Trials

VARIANTS = {
    "defaults": {},
    "align=None": {"align": None},
    "baseline=False": {"baseline": False},
    "whole=False": {"whole": False},
    "segment=0": {"segment": 0.0},
    "correlations=False": {"correlations": False},
    "mirror=False": {"mirror": False},
    "smooth=False": {"smooth": False},
    "squash=True": {"squash": True},
    "slow=True": {"slow": True},
}
# These change prediction only, so they reuse the fits of the defaults.
SWITCHES = {"centre=False": {"centre": False}, "align=causal": {"align": "causal"}}

Case = tuple[str, Decoder, Trials]


def bcic2b_cases(trials: Trials, options: dict) -> Iterator[Case]:
    for subject in np.unique(trials.subject):
        general = min2mix.Min2Mix(**options).fit(trials[trials.subject != subject])
        own = trials[trials.subject == subject]
        for session in np.unique(own.session):
            training, test = own[own.session != session], own[own.session == session]
            yield "2b independent", general, test
            yield "2b transfer", general.calibrate(training), test
            yield "2b dependent", min2mix.Min2Mix(**options).fit(training), test


def physionet_cases(trials: Trials, options: dict) -> Iterator[Case]:
    group = np.unique(trials.subject, return_inverse=True)[1] % 4
    for held in range(4):
        general = min2mix.Min2Mix(**options).fit(trials[group != held])
        yield "PhysioNet independent", general, trials[group == held]
    for subject in np.unique(trials.subject):
        own = trials[trials.subject == subject]
        for held in np.arange(len(own)) * 3 // len(own) == np.arange(3)[:, None]:
            yield "PhysioNet dependent", min2mix.Min2Mix(**options).fit(own[~held]), own[held]


def scores(cases: Iterator[Case], variant: str) -> Iterator[dict]:
    for task, decoder, test in cases:
        as_fitted = decoder.get_params()
        for name, switch in {variant: {}, **(SWITCHES if variant == "defaults" else {})}.items():
            probabilities = decoder.set_params(**switch).predict_proba(test)
            decoder.set_params(**as_fitted)
            yield {
                "variant": name,
                "task": task,
                "accuracy": 100 * np.mean(decoder.classes_[probabilities.argmax(axis=1)] == test.y),
                "log loss": log_loss(test.y, probabilities, labels=decoder.classes_),
            }


def development_data(folder: Path) -> tuple[Trials, Trials]:
    graz = min2mix.open_dataset(folder / "bcic2b")
    people = (graz.load(subject) for subject in graz.subjects)
    physionet = min2mix.open_dataset("physionet", data_dir=folder / "physionet")
    return (
        Trials.concatenate([own[own.session.astype(int) <= 3] for own in people]),
        Trials.concatenate([physionet.load(s) for s in physionet.subjects]),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder that holds bcic2b/ and physionet/")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=VARIANTS)
    arguments = parser.parse_args()
    graz, physionet = development_data(arguments.data)
    rows = []
    for variant in arguments.variants:
        rows += scores(bcic2b_cases(graz, VARIANTS[variant]), variant)
        rows += scores(physionet_cases(physionet, VARIANTS[variant]), variant)
        print(variant, "is done", file=sys.stderr, flush=True)
    means = pd.DataFrame(rows).groupby(["variant", "task"], sort=False).mean()
    for measure, digits in (("accuracy", 1), ("log loss", 3)):
        print(measure, means[measure].unstack(sort=False).round(digits).to_string(), "", sep="\n")
