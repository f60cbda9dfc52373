"""Train a pretrained decoder, and write its file, its card and its entry in index.json.

Usage: python weights/build.py DATA NAME...   (DATA holds the folders bcic2b and physionet)
"""

import argparse
import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import min2mix
from min2mix._files import write_text

FOLDER = Path(__file__).parent
GROUPS = 3


class Source(NamedTuple):
    title: str
    credit: str
    reference: str
    events: dict[str, str]
    test_sessions: tuple[int, ...] | None
    limit: str


SOURCES = {
    "physionet": Source(
        "PhysioNet's EEG Motor Movement/Imagery, runs 4, 8 and 12",
        "Recorded and labelled by Schalk et al. (2004) with BCI2000, and distributed by PhysioNet "
        "(Goldberger et al., 2000) under ODC-By 1.0.",
        "as recorded, against one common reference",
        {"T1": "left_hand", "T2": "right_hand"},
        None,
        "Most of these people are near chance, and 45 trials leave one person's score uncertain by about 14 "
        "points. T1 and T2 mean left and right fist only in runs 3, 4, 7, 8, 11 and 12.",
    ),
    "bcic2b": Source(
        "BCI Competition IV 2b, all five sessions. Not the official release: a third party's epoched copy with "
        "5,400 of its 6,520 trials",
        "Recorded and labelled by Leeb, Brunner, Müller-Putz, Schlögl and Pfurtscheller (TU Graz), CC BY-ND 4.0.",
        "bipolar derivations around each position, which C3, Cz and C4 against a common reference are not",
        {},
        (4, 5),
        "The scored sessions had feedback, which makes imagery clearer than in a first session without it.",
    ),
}

# Beyond the paper's preset for use across subjects.
RECIPES: dict[str, dict[str, Any]] = {
    "min2mix-physionet": {},
    "mixnet-physionet": {},
    "sinc-eegnet-physionet": {"resample": 100, "band": (4, 40), "epochs": 40, "learning_rate": 0.001},
    "min2mix-bcic2b": {},
    "mixnet-bcic2b": {},
    "min2net-bcic2b": {"epochs": 60},
    "tsfcnet-bcic2b": {"resample": 100, "epochs": 10, "final_epochs": 2},
}

CARD = """# {name}

`{model}` for imagined movement of the left or the right hand. **It is not a medical device.**

| | |
|---|---|
| Data | {source.title}. {count} trials of {people} |
| Credit | {source.credit} |
| Channels | {channels}; {source.reference} |
| Window | {window[0]:g} to {window[1]:g} s after the cue, in microvolts. Trained at {sfreq:g} Hz; other rates are resampled |
| Options | {options} |
| Accuracy on people it never saw | {mean:.1f}% (SD {spread:.1f}, from {worst:.0f} to {best:.0f}); chance is 50% |
| SHA-256 | `{checksum}` |
| Rebuild | `python weights/build.py DATA {name}` |

For that accuracy the people were dealt into {groups} groups, and each was scored on {scored} by a decoder
trained in the same way on the other groups (seed 0). The file itself is then trained on everyone, so scoring it
on these recordings says nothing.

## Limits

It has met one laboratory's equipment and few people. Expect less from other electrodes, references, cues or
patients, and calibrate before relying on it. {source.limit}{aligned}
"""


def build(name: str, data: Path) -> None:
    model, key = name.rsplit("-", 1)
    source = SOURCES[key]
    named = key == "physionet"
    dataset = min2mix.open_dataset(key, data_dir=data / key) if named else min2mix.open_dataset(data / key)
    people = [dataset.load(subject) for subject in dataset.subjects]
    options = {**min2mix.preset_options(model, key, across_subjects=True), **RECIPES[name]}

    def fitted(people: list[min2mix.Trials]) -> Any:
        return min2mix.get_decoder(model, **options).fit(min2mix.Trials.concatenate(people))

    scores = []
    for group in range(GROUPS):
        decoder = fitted([person for place, person in enumerate(people) if place % GROUPS != group])
        for person in people[group::GROUPS]:
            test = person[np.isin(person.session, source.test_sessions)] if source.test_sessions else person
            scores.append(100 * decoder.score(test))

    decoder = fitted(people)
    decoder.events_ = source.events
    decoder.save(FOLDER / f"{name}.m2m")
    checksum = hashlib.sha256((FOLDER / f"{name}.m2m").read_bytes()).hexdigest()
    card = CARD.format(
        name=name,
        model=model,
        source=source,
        people=", ".join(dataset.subjects),
        count=f"{sum(map(len, people)):,}",
        channels=", ".join(decoder.ch_names_),
        window=decoder.window_,
        sfreq=decoder.sfreq_,
        options=", ".join(f"`{option}={value}`" for option, value in options.items()) or "The defaults",
        mean=np.mean(scores),
        spread=np.std(scores, ddof=1),
        worst=min(scores),
        best=max(scores),
        checksum=checksum,
        groups=GROUPS,
        scored="sessions 4 and 5" if source.test_sessions else "all their trials",
        aligned=" It aligns each session, so pass a session's trials together." if decoder.align else "",
    )
    write_text(FOLDER / f"{name}.md", card)

    index = json.loads((FOLDER / "index.json").read_text())
    summary = f"Left or right hand, {len(decoder.ch_names_)} channels, trained on {len(people)} people"
    index[name] = {"summary": summary, "sha256": checksum}
    write_text(FOLDER / "index.json", json.dumps(index, indent=2, sort_keys=True) + "\n")
    print(f"{name}: {np.mean(scores):.1f}% on people it never saw", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="+", choices=list(RECIPES))
    arguments = parser.parse_args()
    for name in arguments.names:
        build(name, arguments.data)
