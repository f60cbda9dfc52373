"""min2mix-any on caps and people that it never saw, when it is trained on the other dataset alone.

Trained on 2b's sessions 1-3, it is scored on PhysioNet's imagined runs through several caps. Trained on
PhysioNet, it is scored on 2b and on the student recordings. Last, PhysioNet's people are dealt into two
groups, and each is scored after training on the other and on 2b, as the shipped file was trained.
"""

import argparse
import warnings
from copy import copy
from pathlib import Path

import development_data as recordings
import numpy as np
import pandas as pd
from development_data import People, from_the_cue, rest_apart

import min2mix
from min2mix import Trials
from min2mix.decoders.min2mix import AnyCap

CAPS = {
    "C3 and C4": "C3 C4",
    "Three electrodes": "C3 Cz C4",
    "OpenBCI Cyton's default": "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    "Unicorn": "Fz C3 Cz C4 Pz PO7 Oz PO8",
    "Eight over the motor cortex": "FC3 FC4 C3 Cz C4 CP3 CP4 Pz",
    "Emotiv EPOC": "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
    "10-20": "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
}


def scores(decoder: AnyCap, own: Trials) -> dict[str, float]:
    cut = from_the_cue(own)
    return {
        "session": decoder.score(cut),
        "with rest": decoder.score(own) if own.tmin < 0 else np.nan,
        'centre="full"': copy(decoder).set_params(centre="full").score(cut),
        "causal": copy(decoder).set_params(align="causal").score(cut),
    }


def on_caps(decoder: AnyCap, people: People, trained_on: str) -> list[dict]:
    return [
        {"trained on": trained_on, "scored on": cap, **scores(decoder, own.pick(channels.split()))}
        for cap, channels in CAPS.items()
        for own in people.values()
    ]


def main(data: Path) -> None:
    imagined, executed = (
        {name: own.replace(session=session) for name, own in recordings.physionet(data, runs).items()}
        for session, runs in enumerate((recordings.IMAGINED, recordings.EXECUTED))
    )
    graz = Trials.concatenate(list(recordings.bcic2b(data).values()))

    def physionet(names: list[str]) -> Trials:
        return rest_apart(Trials.concatenate([kind[name] for kind in (imagined, executed) for name in names]))

    rows, names = on_caps(AnyCap().fit(graz), imagined, "2b"), list(imagined)
    decoder = AnyCap().fit(physionet(names))
    abroad = {
        "2b, sessions 1-3": recordings.bcic2b(data),
        "2b, sessions 4-5": recordings.bcic2b(data, (4, 5)),
        "Students": {name: recordings.hands(own) for name, own in recordings.students().items()},
    }
    for title, people in abroad.items():
        rows += [
            {"trained on": "PhysioNet", "scored on": title, **scores(decoder, own)} for own in people.values()
        ]
    for training, test in ((names[::2], names[1::2]), (names[1::2], names[::2])):
        rows += on_caps(
            AnyCap().fit([physionet(training), graz]), {name: imagined[name] for name in test}, "both"
        )
    print(
        (100 * pd.DataFrame(rows).groupby(["trained on", "scored on"], sort=False).mean())
        .round(1)
        .to_string()
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of bcic2b, physionet and physionet-more")
    warnings.simplefilter("ignore", min2mix.InputWarning)
    main(parser.parse_args().data)
