"""The data behind each paper's figures, and how other data differ from them."""

from typing import NamedTuple

from min2mix.evaluation.report.selection import counted
from min2mix.evaluation.results import Results


class Experiment(NamedTuple):
    subjects: int
    # In words, since a results folder does not record its channels or windows.
    data: str
    folds: int = 5
    # What the published standard deviations are taken over.
    spread: str = "fits"


PAPERS = {
    "min2net": "MIN2Net",
    "mixnet": "MixNet",
    "tsfcnet": "TSFCNet",
    "sinc-eegnet": "Sinc-EEGNet",
    "frnet": "FRNet",
}
_MULTI_TASK = {
    "bcic2a": Experiment(9, "left against right hand, 20 channels, 288 trials a subject"),
    "smr-bci": Experiment(14, "right hand against feet, 15 channels, 160 trials a subject"),
    "openbmi": Experiment(54, "20 channels, 400 imagery trials a subject"),
}
_OFFICIAL_2B = "the official release, with about 720 trials a subject"
EXPERIMENTS = {
    "min2net": _MULTI_TASK,
    "mixnet": {
        **_MULTI_TASK,
        "bcic2b": Experiment(9, _OFFICIAL_2B),
        "bnci2015-001": Experiment(12, "right hand against feet, 13 channels"),
        "high-gamma": Experiment(14, "left against right hand, 20 channels"),
    },
    "tsfcnet": {
        "bcic2a": Experiment(9, "four classes, 22 channels, 576 trials a subject", 1, "subjects"),
        "bcic2b": Experiment(9, _OFFICIAL_2B, 1, "subjects"),
        "openbmi": Experiment(54, "20 channels", 1, "subjects"),
    },
    "sinc-eegnet": {
        "bcic2a": Experiment(
            9, "left against right hand, 22 channels, the first session only", 1, "subjects"
        ),
    },
    "frnet": {
        "bcic2a": Experiment(9, "four classes, 22 channels, both sessions pooled", 5, "subjects"),
        "physionet": Experiment(
            103,
            "four classes, 64 channels. Its scripts shuffle 0.5 s pieces of trials into folds, so pieces "
            "of one trial are probably on both sides of a split, which never happens here",
            5,
            "folds",
        ),
        "asu-speech": Experiment(6, "three words, 60 channels, 300 trials a subject", 5, "subjects"),
        "high-gamma": Experiment(14, "four classes, 44 channels", 5, "subjects"),
    },
}
_FOLDS_OF_PROTOCOL = {"10-fold": 10, "calibration-curve": 15}
_TUNED_ON_TEST = ("min2net", "mixnet")


def data_notes(results: Results, paper: str, dataset: str, model: str) -> list[str]:
    """Say what the paper measured on, and where this model's rows cover less or more."""
    experiment, name = EXPERIMENTS[paper][dataset], PAPERS[paper]
    rows = results.table[results.table.model == model]
    folds = _FOLDS_OF_PROTOCOL.get(results.info["protocol"], experiment.folds)
    notes = [f"The {name} paper used {experiment.data}. SDs beside its figures are over {experiment.spread}."]
    for noun, here, there in (
        ("subject", rows.subject.nunique(), experiment.subjects),
        ("fold", rows.fold.nunique(), folds),
    ):
        if here != there:
            notes.append(f"{counted(here, noun)} here, {there} in the {name} paper.")
    if model == paper and paper in _TUNED_ON_TEST:
        notes.append(f"{name}'s published settings were picked from sweeps scored on the test sessions.")
    return notes
