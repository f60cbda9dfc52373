"""What the build scripts share: the recordings, scores on unseen people, and the files of each name."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import min2mix
from min2mix._files import write_text

FOLDER = Path(__file__).parent
GROUPS = 3
UNSEEN = "Accuracy on people it never saw"
People = Mapping[str, min2mix.Trials]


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
        "BCI Competition IV 2b, all five sessions. Not the official release: a third party's epoched copy "
        "with 5,400 of its 6,520 trials",
        "Recorded and labelled by Leeb, Brunner, Müller-Putz, Schlögl and Pfurtscheller (TU Graz), "
        "CC BY-ND 4.0.",
        "bipolar derivations around each position, which C3, Cz and C4 against a common reference are not",
        {},
        (4, 5),
        "The scored sessions had feedback, which makes imagery clearer than in a first session without it.",
    ),
}

CARD = """# {name}

`{model}` for imagined movement of the left or the right hand. **It is not a medical device.**

| | |
|---|---|
{table}

{method}
The interval is Student's, for the mean over people. The file itself is trained on everyone, so scoring it on
these recordings says nothing.

## Limits

It has met few people and little equipment. Expect less from other electrodes, references, cues or
patients, and calibrate before relying on it. {limits}
"""


class Unseen(NamedTuple):
    """Each person's accuracy in percent, and a sentence on how it was measured."""

    scores: Sequence[float]
    method: str

    def __str__(self) -> str:
        mean, spread = np.mean(self.scores), np.std(self.scores, ddof=1)
        low, high = stats.t.interval(0.95, len(self.scores) - 1, mean, stats.sem(self.scores))
        return (
            f"{mean:.1f}% (95% interval {low:.0f} to {high:.0f}); chance is 50%. Single people range from "
            f"{min(self.scores):.0f} to {max(self.scores):.0f}, with an SD of {spread:.1f}"
        )


def load_people(key: str, data: Path) -> People:
    """Each person's trials. ``data`` holds a folder for each key of `SOURCES`."""
    named = key == "physionet"
    dataset = min2mix.open_dataset(key, data_dir=data / key) if named else min2mix.open_dataset(data / key)
    return {subject: dataset.load(subject) for subject in dataset.subjects}


def score_unseen(
    fit: Callable[[min2mix.Trials], Any],
    people: People,
    source: Source,
    groups: int = GROUPS,
    scored: str | None = None,
) -> Unseen:
    """Deal the people into groups, and score each group with a decoder fitted on the others."""
    everyone, scores = list(people.values()), np.empty(len(people))
    for group in range(groups):
        others = [person for place, person in enumerate(everyone) if place % groups != group]
        decoder = fit(min2mix.Trials.concatenate(others))
        for place, person in list(enumerate(everyone))[group::groups]:
            test = person[np.isin(person.session, source.test_sessions)] if source.test_sessions else person
            scores[place] = 100 * decoder.score(test)
    scored = scored or ("sessions 4 and 5" if source.test_sessions else "all their trials")
    return Unseen(
        scores.tolist(),
        f"For that accuracy the people were dealt into {groups} groups, and each was scored on {scored} by a "
        "decoder\ntrained in the same way on the other groups (seed 0).",
    )


def publish(
    name: str,
    decoder: Any,
    source: Source,
    people: People,
    unseen: Unseen,
    *,
    options: Mapping[str, Any],
    script: str,
    limits: str = "",
    summary: str | None = None,
    rows: Mapping[str, str] | None = None,
) -> None:
    """Write NAME.m2m, its card NAME.md, and NAME.json with its checksum and summary.

    ``limits`` adds to the source's limits. ``rows`` replaces rows of the card's table, or adds to them.
    """
    decoder.events_ = source.events
    decoder.save(FOLDER / f"{name}.m2m")
    checksum = hashlib.sha256((FOLDER / f"{name}.m2m").read_bytes()).hexdigest()
    channels, (start, end) = decoder.ch_names_ or [], decoder.window_
    table = {
        "Data": f"{source.title}. {sum(map(len, people.values())):,} trials of {', '.join(people)}",
        "Credit": source.credit,
        "Channels": f"{', '.join(channels)}; {source.reference}",
        "Window": f"{start:g} to {end:g} s after the cue, in microvolts. Trained at {decoder.sfreq_:g} Hz; "
        "other rates are resampled",
        "Options": ", ".join(f"`{option}={value}`" for option, value in options.items()) or "The defaults",
        **{title: text for title, text in (rows or {}).items() if title.startswith("What to expect")},
        UNSEEN: str(unseen),
        **(rows or {}),
        "SHA-256": f"`{checksum}`",
        "Rebuild": f"`python weights/{script} DATA {name}`",
    }
    card = CARD.format(
        name=name,
        model=name.rpartition("-")[0],
        table="\n".join(f"| {title} | {text} |" for title, text in table.items()),
        method=unseen.method,
        limits=f"{source.limit} {limits}".strip(),
    )
    write_text(FOLDER / f"{name}.md", card)
    summary = summary or f"Left or right hand, {len(channels)} channels, trained on {len(people)} people"
    write_text(FOLDER / f"{name}.json", json.dumps({"sha256": checksum, "summary": summary}, indent=2) + "\n")
    print(f"{name}: {unseen}", flush=True)
