"""Train a pretrained min2mix decoder, and write its file, its card and its checksum.

Usage: python weights/build_min2mix.py DATA NAME...   (DATA holds the folders bcic2b and physionet)
"""

import argparse
from pathlib import Path

from cards import SOURCES, load_people, publish, score_unseen

import min2mix
from min2mix.decoders.min2mix import AnyCap

SCRIPT = Path(__file__).name
SESSIONS = "It aligns each session, so it does best when a session's trials are passed together."


def build_for_one_cap(name: str, data: Path) -> None:
    key = name.removeprefix("min2mix-")
    people, source = load_people(key, data), SOURCES[key]

    def fit(trials: min2mix.Trials) -> min2mix.Min2Mix:
        decoder = min2mix.Min2Mix().fit(trials)
        if key == "bcic2b":
            # For a new person on sessions 1-3, this gains 1.1 points on one class and loses 0.3 on both.
            decoder._lean_tolerance = 0.3
        return decoder

    unseen = score_unseen(fit, people, source)
    decoder = fit(min2mix.Trials.concatenate(list(people.values())))
    publish(name, decoder, source, people, unseen, options={}, script=SCRIPT, limits=SESSIONS)


def build_for_any_cap(name: str, data: Path) -> None:
    people, source = {}, SOURCES["physionet"]
    for first in sorted((data / "physionet").rglob("S*R04.edf")):
        runs = [first.with_name(first.name.replace("R04", run)) for run in ("R04", "R08", "R12")]
        trials = min2mix.read_trials(runs, events=source.events, window=(0, 4))
        people[first.name[:4]] = trials.replace(subject=first.name[:4], session=1)
    unseen = score_unseen(lambda trials: AnyCap().fit(trials), people, source)
    publish(
        name,
        AnyCap().fit(min2mix.Trials.concatenate(list(people.values()))),
        source,
        people,
        unseen,
        options={},
        script=SCRIPT,
        limits=f"{SESSIONS} The accuracy above is with all 64 channels; docs/pretrained.md gives it for "
        "smaller caps. Its design was chosen on these same people, which flatters it.",
        summary=f"Left or right hand, any cap of the 10-05 system, trained on {len(people)} people",
        rows={
            "Channels": "Any three or more of the 10-05 system, against any common reference",
            "Window": "2 to 5 s from the cue, by default 4, in microvolts, at any rate above 80 Hz",
        },
    )


BUILDERS = {
    "min2mix-any": build_for_any_cap,
    "min2mix-bcic2b": build_for_one_cap,
    "min2mix-physionet": build_for_one_cap,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="+", choices=list(BUILDERS))
    arguments = parser.parse_args()
    for name in arguments.names:
        BUILDERS[name](name, arguments.data)
