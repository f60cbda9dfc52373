"""min2mix-any beside a decoder refitted for each cap, and beside spline interpolation onto a fixed cap.

PhysioNet's people are dealt into groups, and each group is scored by decoders trained on the others.
"""

import argparse
import sys
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import min2mix
from min2mix import Trials
from min2mix.decoders.min2mix import AnyCap

CAPS = {
    "Three electrodes": "C3 Cz C4",
    "OpenBCI Cyton's default": "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    "Unicorn": "Fz C3 Cz C4 Pz PO7 Oz PO8",
    "Eight over the motor cortex": "FC3 FC4 C3 Cz C4 CP3 CP4 Pz",
    "Emotiv EPOC": "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
    "10-20": "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
}
FIXED_CAP = [f"{row}{place}" for row in ("FC", "C", "CP") for place in "531z246"]


def all_channels(folder: Path) -> Trials:
    """Every person's three runs of left and right fist, as one session."""
    people = []
    for first in sorted(folder.rglob("S*R04.edf")):
        runs = [first.with_name(first.name.replace("R04", run)) for run in ("R04", "R08", "R12")]
        trials = min2mix.read_trials(runs, events={"T1": "left_hand", "T2": "right_hand"}, window=(0, 4))
        people.append(trials.replace(subject=first.name[:4], session=1))
    return Trials.concatenate(people)


def interpolated(trials: Trials) -> Trials:
    """The fixed cap, from these channels by MNE's spherical splines."""
    names = list(dict.fromkeys([*trials.ch_names, *FIXED_CAP]))
    known = len(trials.ch_names)
    raw = mne.io.RawArray(np.eye(len(names), known), mne.create_info(names, 100, "eeg"))
    builtin = mne.channels.get_builtin_montages()
    raw.set_montage("colin27_1005" if "colin27_1005" in builtin else "standard_1005")
    raw.info["bads"] = names[known:]
    matrix = raw.interpolate_bads().get_data(FIXED_CAP)
    return trials.replace(X=matrix @ trials.X, ch_names=FIXED_CAP)


def scores(training: Trials, test: Trials) -> list[dict]:
    any_cap, fixed = AnyCap().fit(training), min2mix.Min2Mix().fit(training.pick(FIXED_CAP))
    rows = []
    for cap, channels in {**CAPS, "All 64": " ".join(test.ch_names)}.items():
        seen = test.pick(channels.split())
        refitted = min2mix.Min2Mix().fit(training.pick(seen.ch_names))
        predictions = {
            "min2mix-any": any_cap.predict(seen),
            "one trial a call": any_cap.predict(seen.replace(session=np.arange(len(seen)))),
            "causal": any_cap.for_channels(seen.ch_names).set_params(align="causal").predict(seen),
            "refitted": refitted.predict(seen),
            "splines": fixed.predict(interpolated(seen)),
        }
        for person in np.unique(test.subject):
            own = test.subject == person
            right = {name: 100 * np.mean(labels[own] == test.y[own]) for name, labels in predictions.items()}
            rows.append({"cap": cap, "person": person, **right})
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of PhysioNet's recordings")
    parser.add_argument("--groups", type=int, default=4)
    arguments = parser.parse_args()
    mne.set_log_level("error")
    warnings.simplefilter("ignore", min2mix.InputWarning)
    everyone, rows = all_channels(arguments.data), []
    group = np.unique(everyone.subject, return_inverse=True)[1] % arguments.groups
    for held in range(arguments.groups):
        rows += scores(everyone[group != held], everyone[group == held])
        print(f"Group {held + 1} is done.", file=sys.stderr, flush=True)
    table = pd.DataFrame(rows).set_index(["cap", "person"])
    by_person = table.loc[list(CAPS)].groupby("person").mean()
    means = table.groupby("cap", sort=False).mean()
    means.loc["Mean of the first six"], means.loc["Its standard error"] = by_person.mean(), by_person.sem()
    print(means.round(1).to_string())
    lead = by_person["min2mix-any"] - by_person["refitted"]
    print(f"Lead over the refitted decoders: {lead.mean():.1f}, with a standard error of {lead.sem():.1f}")
