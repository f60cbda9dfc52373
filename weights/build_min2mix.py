"""Train a pretrained min2mix decoder, and write its file, its card and its checksum.

Usage: python weights/build_min2mix.py DATA NAME...   (DATA holds bcic2b, physionet and physionet-more)
"""

import argparse
import sys
import warnings
from pathlib import Path

from cards import SOURCES, UNSEEN, People, Source, Unseen, publish, score_unseen

import min2mix
from min2mix import Trials
from min2mix.decoders.min2mix import AnyCap

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
import development_data as recordings

SCRIPT = Path(__file__).name
SESSIONS = "It aligns each session, so it does best when a session's trials are passed together."
EXPECT = "What to expect in another laboratory"
ALL_SESSIONS = (1, 2, 3, 4, 5)


def physionet(data: Path, runs: tuple[int, ...], session: int) -> People:
    people = recordings.physionet(data, runs)
    return {name: recordings.rest_apart(own).replace(session=session) for name, own in people.items()}


def joined(*groups: People) -> Trials:
    return Trials.concatenate([own for people in groups for own in people.values()])


def scored(decoder: min2mix.Decoder, people: People) -> Unseen:
    return Unseen([100 * decoder.score(own) for own in people.values()], "")


def build_for_2b(name: str, data: Path) -> None:
    people, source = recordings.bcic2b(data, ALL_SESSIONS), SOURCES["bcic2b"]
    decoder = min2mix.Min2Mix().fit(joined(people))
    others = {name: recordings.bipolar(own) for name, own in physionet(data, recordings.IMAGINED, 1).items()}
    abroad = Unseen(scored(decoder, others).scores, "The figure for PhysioNet is of this file.")
    # The manual measures this very recipe, so the card gives no second figure for it.
    rows = {
        EXPECT: f"On PhysioNet's imagined runs, with bipolar channels derived: {abroad}",
        UNSEEN: "For a new person of 2b, see `subject-independent` under [the decoder's scores]"
        "(../docs/min2mix.md#rhythms-only)",
    }
    publish(name, decoder, source, people, abroad, options={}, script=SCRIPT, limits=SESSIONS, rows=rows)


def build_for_physionet(name: str, data: Path) -> None:
    imagined, executed = (
        {name: own.pick(recordings.TWENTY_ONE) for name, own in physionet(data, runs, session).items()}
        for session, runs in enumerate((recordings.IMAGINED, recordings.EXECUTED), 1)
    )
    people = {name: Trials.concatenate([imagined[name], executed[name]]) for name in imagined}
    source = PHYSIONET._replace(test_sessions=(1,))
    unseen = score_unseen(
        lambda trials: min2mix.Min2Mix().fit(trials), people, source, scored="their imagined runs"
    )
    # No other dataset here has these 21 channels, so the recipe is tried on three that both can give.
    three = min2mix.Min2Mix().fit(recordings.bipolar(joined(people)))
    abroad = scored(three, recordings.bcic2b(data))
    rows = {EXPECT: f"The same recipe on three bipolar channels, scored on 2b's sessions 1-3: {abroad}"}
    decoder = min2mix.Min2Mix().fit(joined(people))
    publish(name, decoder, source, people, unseen, options={}, script=SCRIPT, limits=SESSIONS, rows=rows)


def build_for_any_cap(name: str, data: Path) -> None:
    imagined, executed = physionet(data, recordings.IMAGINED, 1), physionet(data, recordings.EXECUTED, 2)
    graz = recordings.bcic2b(data)
    of_physionet, of_graz = joined(imagined, executed), joined(graz)
    on_graz = scored(AnyCap().fit(of_physionet), recordings.bcic2b(data, (4, 5)))
    on_eight = scored(
        AnyCap().fit(of_graz), {name: own.pick(recordings.EIGHT) for name, own in imagined.items()}
    )
    method = (
        "For the first figure the decoder was trained on 2b alone, and for the second on PhysioNet alone.\n"
        "2b's sessions 4 and 5 had feedback, which makes imagery clearer than in a first session."
    )
    source = PHYSIONET._replace(
        title=f"{PHYSIONET.title}; and sessions 1-3 of an unofficial copy of BCI Competition IV 2b",
        credit=f"PhysioNet: {PHYSIONET.credit} 2b: {SOURCES['bcic2b'].credit}",
    )
    people = {name: Trials.concatenate([imagined[name], executed[name]]) for name in imagined} | graz
    publish(
        name,
        AnyCap().fit([of_physionet, of_graz]),
        source,
        people,
        Unseen(on_graz.scores, method),
        options={},
        script=SCRIPT,
        limits=f"{SESSIONS} Its design was chosen on these same people, which flatters it.",
        summary=f"Left or right hand, any cap of the 10-05 system, trained on {len(people)} people",
        rows={
            "Channels": "Any two or more of the 10-05 system, against a common reference or bipolar",
            "Window": "2 to 5 s from the cue, by default 4, in microvolts, at any rate above 80 Hz",
            EXPECT: f"On eight channels of PhysioNet's imagined runs: {on_eight}",
            UNSEEN: f"On 2b's sessions 4 and 5: {on_graz}",
        },
    )


PHYSIONET: Source = SOURCES["physionet"]._replace(
    title="PhysioNet's EEG Motor Movement/Imagery, imagined (runs 4, 8, 12) and executed (runs 3, 7, 11)"
)
BUILDERS = {
    "min2mix-any": build_for_any_cap,
    "min2mix-bcic2b": build_for_2b,
    "min2mix-physionet": build_for_physionet,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="+", choices=list(BUILDERS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", min2mix.InputWarning)
    for name in arguments.names:
        BUILDERS[name](name, arguments.data)
