"""Make a pretrained network that was trained without cleaning clean its input, and note that on its card.

Its weights stay. It learns its stand-ins and usual amplitudes from the trials that it was trained on.
Usage: python weights/add_cleaning.py DATA NAME...   (DATA holds the folders bcic2b and physionet)
"""

import argparse
import hashlib
import json
from pathlib import Path

import numpy as np
from cards import FOLDER, load_people

import min2mix
from min2mix._files import write_text
from min2mix.decoders._signal_warnings import usual_levels
from min2mix.preprocessing.stand_in import StandIn

MOST_TRIALS = 1000


def add_cleaning(name: str, data: Path) -> None:
    decoder = min2mix.load(name)
    if decoder.clean:
        raise SystemExit(f"{name} cleans already.")
    trials = min2mix.Trials.concatenate(list(load_people(name.rpartition("-")[2], data).values()))
    trials = trials[:: -(-len(trials) // MOST_TRIALS)].pick(decoder.ch_names_)
    before = decoder.predict(trials)

    preprocessor = decoder.set_params(clean=True).preprocessor_
    preprocessor.stand_in = StandIn(preprocessor.sfreq)
    preprocessor.usual_levels = usual_levels(preprocessor.prepare(trials, fit=True)[2])
    after = decoder.predict(trials)
    change = 100 * (np.mean(after == trials.y) - np.mean(before == trials.y))

    file, index, card = (FOLDER / f"{name}{suffix}" for suffix in (".m2m", ".json", ".md"))
    decoder.save(file)
    entry = json.loads(index.read_text(encoding="utf-8"))
    checksum = hashlib.sha256(file.read_bytes()).hexdigest()
    row = (
        f"| Cleaning | Added after training and scoring, by `python weights/add_cleaning.py DATA {name}`. On "
        f"{len(trials)} training trials it changes {np.mean(after != before):.1%} of the decisions, and the "
        f"accuracy by {change:+.1f} points. Rebuilding trains with it |\n"
    )
    text = card.read_text(encoding="utf-8").replace(entry["sha256"], checksum)
    write_text(card, text.replace("| SHA-256 |", f"{row}| SHA-256 |"))
    write_text(index, json.dumps(entry | {"sha256": checksum}, indent=2) + "\n")
    print(row)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="+")
    arguments = parser.parse_args()
    for name in arguments.names:
        add_cleaning(name, arguments.data)
