"""Results folders filled with made-up predictions, so that reports can be tested without training."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import softmax

from min2mix.evaluation import StoredFit, open_results
from min2mix.evaluation._engine.store import Store
from min2mix.evaluation.scoring import score

TASKS = ("reconstruction", "triplet", "crossentropy")


def made_up_fits(
    models=("one", "two"),
    subjects=("s1", "s2", "s10"),
    folds=2,
    classes=("left", "right"),
    settings=({},),
    calibrations=(None,),
    trials=24,
    networks=False,
    options=None,
):
    rng, classes, fits = np.random.default_rng(0), np.array(sorted(classes)), []
    skill = dict(zip(subjects, rng.uniform(0.3, 2, len(subjects)), strict=True))
    for model, setting, subject, calibration, fold in product(
        models, settings, subjects, calibrations, range(1, folds + 1)
    ):
        truth = np.arange(trials) % len(classes)
        logits = skill[subject] * np.eye(len(classes))[truth] + rng.normal(size=(trials, len(classes)))
        probabilities = softmax(logits, axis=1)
        fit = StoredFit(
            model=model,
            subject=subject,
            fold=fold,
            classes=classes,
            y_true=classes[truth],
            probabilities=probabilities,
            scores=score(classes[truth], probabilities, classes),
            setting=setting,
            calibration=calibration,
            validation_accuracy=rng.uniform(),
            fit_seconds=rng.uniform(1, 2),
            predict_seconds=0.01,
            options={**(options or {}), **setting},
            versions={"python": "3.11"},
        )
        if networks:
            fit.history, fit.n_parameters = _history(rng), 1234
            fit.embedding = logits @ rng.normal(size=(len(classes), 4)) if fold == 1 else None
        fits.append(fit)
    return fits


def stored(folder, fits, missing=0, **info):
    """Store the fits as a benchmark would, and open them."""
    info = {
        "dataset": "mine",
        "note": "Made up.",
        "simulated": False,
        "protocol": "subject-dependent",
        "test_sessions": ["4", "5"],
        "protocol_note": "Split somehow.",
        "command": "min2mix benchmark mine",
        **info,
    }
    keys = {}
    for number, fit in enumerate(fits):
        keys.setdefault(fit.model, []).append(str(number))
    keys.setdefault("failing", []).extend(f"missing{number}" for number in range(missing))
    store = Store(folder)
    store.begin(info, {"across_subjects": True, "data": {}}, keys, keep_note=False)
    for number, fit in enumerate(fits):
        store.add(str(number), fit)
    return open_results(folder)


def _history(rng):
    epochs = np.arange(1, rng.integers(20, 40))
    history = pd.DataFrame({"epoch": epochs})
    for name in ("loss", *(f"{task}_loss" for task in TASKS)):
        history[name] = rng.uniform(1, 2) / np.sqrt(epochs)
        history[f"val_{name}"] = history[name] + 0.01 * epochs
    history[[f"{task}_weight" for task in TASKS]] = rng.dirichlet([1, 2, 4], len(epochs))
    return history
