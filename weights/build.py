"""Train a pretrained network, and write its file, its card and its checksum.

Usage: python weights/build.py DATA NAME...   (DATA holds the folders bcic2b and physionet)
"""

import argparse
from pathlib import Path
from typing import Any

from cards import SOURCES, load_people, publish, score_unseen

import min2mix

# Beyond the paper's preset for use across subjects.
RECIPES: dict[str, dict[str, Any]] = {
    "mixnet-physionet": {},
    "sinc-eegnet-physionet": {"resample": 100, "band": (4, 40), "epochs": 40, "learning_rate": 0.001},
    "mixnet-bcic2b": {},
    "min2net-bcic2b": {"epochs": 60},
    "tsfcnet-bcic2b": {"resample": 100, "epochs": 10, "final_epochs": 2},
}


def build(name: str, data: Path) -> None:
    model, key = name.rsplit("-", 1)
    source, people = SOURCES[key], load_people(key, data)
    options = {**min2mix.preset_options(model, key, across_subjects=True), **RECIPES[name]}

    def fit(trials: min2mix.Trials) -> Any:
        return min2mix.get_decoder(model, **options).fit(trials)

    unseen = score_unseen(fit, people, source)
    decoder = fit(min2mix.Trials.concatenate(list(people.values())))
    limits = "It aligns each session, so pass a session's trials together." if decoder.align else ""
    publish(name, decoder, source, people, unseen, options=options, script="build.py", limits=limits)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="+", choices=list(RECIPES))
    arguments = parser.parse_args()
    for name in arguments.names:
        build(name, arguments.data)
