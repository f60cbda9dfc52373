"""The data behind each paper's figures, and how other data differ from them."""

from typing import NamedTuple

from min2mix.data.datasets.catalogue import CATALOGUE
from min2mix.evaluation.protocols import get_protocol
from min2mix.evaluation.results import Results
from min2mix.evaluation.stored_fit import StoredFit
from min2mix.report.selection import counted


class Experiment(NamedTuple):
    subjects: int
    # In words, since a results folder does not record its channels or windows.
    data: str


class Paper(NamedTuple):
    name: str
    # What its standard deviations are taken over.
    spread: str
    experiments: dict[str, Experiment]


_OFFICIAL_2B = Experiment(9, "the official release, with about 720 trials a subject")
_MIN2NET = {
    "bcic2a": Experiment(9, "left against right hand, 20 channels, 288 trials a subject"),
    "smr-bci": Experiment(14, "right hand against feet, 15 channels, 160 trials a subject"),
    "openbmi": Experiment(54, "20 channels, 400 imagery trials a subject"),
}
_MIXNET = {
    **_MIN2NET,
    "bcic2b": _OFFICIAL_2B,
    "bnci2015-001": Experiment(12, "right hand against feet, 13 channels"),
    "high-gamma": Experiment(14, "left against right hand, 20 channels"),
}
_TSFCNET = {
    "bcic2a": Experiment(9, "four classes, 22 channels, 576 trials a subject"),
    "bcic2b": _OFFICIAL_2B,
    "openbmi": Experiment(54, "20 channels, and does not say which sessions or runs it tested on"),
}
_SINC_EEGNET = {"bcic2a": Experiment(9, "left against right hand, 22 channels, the first session only")}
_FRNET = {
    "bcic2a": Experiment(9, "four classes, 22 channels, both sessions pooled"),
    "physionet": Experiment(
        103,
        "four classes, 64 channels. Its scripts shuffle 0.5 s pieces of trials into folds, so pieces of "
        "one trial are probably on both sides of a split, which never happens here",
    ),
    "asu-speech": Experiment(6, "three words, 60 channels, 300 trials a subject"),
    "high-gamma": Experiment(14, "four classes, 44 channels"),
}
PAPERS = {
    "min2net": Paper("MIN2Net", "fits", _MIN2NET),
    "mixnet": Paper("MixNet", "fits", _MIXNET),
    "tsfcnet": Paper("TSFCNet", "subjects", _TSFCNET),
    "sinc-eegnet": Paper("Sinc-EEGNet", "subjects", _SINC_EEGNET),
    "frnet": Paper("FRNet", "subjects", _FRNET),
}
_FOLDS = {"hold-out": 1, "leave-one-subject-out": 1, "10-fold": 10, "calibration-curve": 15}
_USUAL_FOLDS = 5
_TUNED_ON_TEST = ("min2net", "mixnet")


def spread_of(paper: str, protocol: str) -> str:
    """What the paper's standard deviations are over. Pooled subjects give it one score a fold."""
    return "folds" if get_protocol(protocol).pooled else PAPERS[paper].spread


def data_notes(results: Results, fit: StoredFit, paper: str, dataset: str) -> list[str]:
    """Say what the paper measured on, and where the rows of this fit's model cover something else."""
    name, _, experiments = PAPERS[paper]
    experiment, protocol = experiments[dataset], results.info["protocol"]
    rows = results.table[results.table.model == fit.model]
    spread = spread_of(paper, protocol)
    notes = [f"The {name} paper used {experiment.data}. Its SDs, and ours beside them, are over {spread}."]
    for noun, here, there in (
        ("subject", rows.subject.nunique(), experiment.subjects),
        ("fold", rows.fold.nunique(), _FOLDS.get(protocol, _USUAL_FOLDS)),
    ):
        if here != there:
            notes.append(f"{counted(here, noun)} here, {there} in the {name} paper.")
    ours, theirs = (
        ", ".join(sorted(sessions or ())) or "none"
        for sessions in (results.info["test_sessions"], CATALOGUE[dataset].test_sessions)
    )
    if get_protocol(protocol).with_test_sessions and ours != theirs:
        notes.append(f"Not comparable: the test sessions are {ours} here, and {theirs} in the papers.")
    if fit.model == paper and paper in _TUNED_ON_TEST:
        notes.append(f"{name}'s published settings were picked from sweeps scored on the test sessions.")
    return notes
