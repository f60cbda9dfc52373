"""Train a pretrained network, and write its file, its card and its checksum.

Usage: python weights/build.py DATA NAME...   (DATA holds the folders bcic2b and physionet)
"""

import argparse
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from cards import GROUPS, SOURCES, Unseen, load_people, publish, score_unseen
from joblib import Memory

import min2mix

# What a recipe may hold beside a decoder's options, and how its card says so.
AUGMENTATIONS = {
    "mirror": "Each trial's mirror image, with the hemispheres and the hands swapped",
    "shifts": "{} copies of each, shifted by up to 0.25 s and with a random sign",
}

_FEW_TRIALS = {"align": "session", "batch_size": 32, "mirror": True}
_MIXNET = {**_FEW_TRIALS, "bands": ((8, 13), (13, 20), (20, 30)), "monitor": "fixed", "patience": 12}
_SINC = {**_FEW_TRIALS, "resample": 100, "band": (8, 30), "n_filters": 8, "epochs": 80, "patience": 25}

# Options beyond the paper's preset for use across subjects. A list holds every recipe that was tried.
RECIPES: dict[str, list[dict[str, Any]]] = {
    "mixnet-physionet": [
        _MIXNET,
        {
            **_MIXNET,
            "shifts": 7,
            "blending": None,
            "loss_weights": (0.1, 0.1, 1),
            "epochs": 20,
            "patience": 4,
        },
    ],
    "sinc-eegnet-physionet": [{**_SINC, "learning_rate": 0.003}],
    "frnet-bcic2b": [{"resample": 64, "band": (4, 30), "epochs": 6, "patience": 6}],
    "mixnet-bcic2b": [{"paired": True}],
    "min2net-bcic2b": [{"paired": True, "epochs": 60}],
    "tsfcnet-bcic2b": [{"resample": 100, "epochs": 10, "final_epochs": 2}],
}


def mirrored(trials: min2mix.Trials) -> min2mix.Trials:
    """Swap the hemispheres and the hands. The images count as other people, so each is aligned apart."""
    # Odd numbers are on the left, and each has the next even one opposite.
    twins = [re.sub(r"\d+", lambda n: str(int(n[0]) - (-1) ** int(n[0])), name) for name in trials.ch_names]
    return trials.replace(
        X=trials.pick(twins).X,
        y=np.where(trials.y == "left_hand", "right_hand", "left_hand"),
        subject=np.char.add(trials.subject.astype(str), " mirrored"),
    )


def shifted(trials: min2mix.Trials, rng: np.random.Generator) -> min2mix.Trials:
    """Roll each trial by up to a quarter of a second, and flip half of them. Their power is unchanged."""
    reach = round(trials.sfreq / 4)
    rolled = [np.roll(x, rng.integers(-reach, reach + 1), axis=1) * rng.choice([-1, 1]) for x in trials.X]
    return trials.replace(X=rolled)


def fit(model: str, recipe: dict[str, Any], trials: min2mix.Trials) -> Any:
    decoder = min2mix.get_decoder(
        model, **{name: recipe[name] for name in recipe.keys() - AUGMENTATIONS.keys()}
    )
    if not recipe.get("mirror"):
        return decoder.fit(trials)
    # A trial and all that is made from it stay on one side of the split.
    rng = np.random.default_rng(0)
    validates = rng.permutation(len(trials)) < len(trials) // 5
    training, validation = (
        min2mix.Trials.concatenate([part, mirrored(part)]) for part in (trials[~validates], trials[validates])
    )
    copies = [shifted(training, rng) for _ in range(recipe.get("shifts", 0))]
    return decoder.fit(min2mix.Trials.concatenate([training, *copies]), validation=validation)


def try_recipe(model: str, recipe: dict[str, Any], key: str, data: Path) -> Unseen:
    return score_unseen(partial(fit, model, recipe), load_people(key, data), SOURCES[key])


def choose(tried: list[Unseen]) -> tuple[int, Unseen]:
    """The best recipe, and each group's scores under the recipe that was best for the other groups."""
    if len(tried) == 1:
        return 0, tried[0]
    scores = np.array([unseen.scores for unseen in tried])
    groups = np.arange(scores.shape[1]) % GROUPS
    chosen = [scores[:, groups != group].mean(axis=1).argmax() for group in groups]
    method = (
        f"{tried[0].method} Of the {len(tried)} recipes in the script, each group got\n"
        "the one that scored best on the other groups, and the file has the one that scored best on all.\n"
        "Later recipes were written after earlier ones had been scored, which may flatter the figure."
    )
    return scores.mean(axis=1).argmax(), Unseen(scores[chosen, np.arange(len(groups))], method)


def build(name: str, data: Path, cache: Path | None) -> None:
    model, key = name.rsplit("-", 1)
    preset = min2mix.preset_options(model, key, across_subjects=True)
    # Shipped weights meet other people's amplifiers, so they clean, which the papers do not.
    recipes = [preset | {"clean": True} | recipe for recipe in RECIPES[name]]
    tried = []
    for recipe in recipes:
        tried.append(Memory(cache, verbose=0).cache(try_recipe)(model, recipe, key, data))
        print(f"{recipe}: {tried[-1]}", flush=True)
    best, unseen = choose(tried)

    people, options = load_people(key, data), dict(recipes[best])
    decoder = fit(model, options, min2mix.Trials.concatenate(list(people.values())))
    added = [text.format(options.pop(step)) for step, text in AUGMENTATIONS.items() if step in options]
    rows = {"Added to the training trials": "; ".join(added)} if added else {}
    limits = "It aligns each session, so pass a session's trials together." if decoder.align else ""
    publish(
        name,
        decoder,
        SOURCES[key],
        people,
        unseen,
        options=options,
        script="build.py",
        limits=limits,
        rows=rows,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="+", choices=list(RECIPES))
    parser.add_argument("--cache", type=Path, help="a folder that keeps each recipe's scores between runs")
    arguments = parser.parse_args()
    for name in arguments.names:
        build(name, arguments.data, arguments.cache)
