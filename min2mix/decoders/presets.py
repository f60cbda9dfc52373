"""The settings behind the papers' tables, for each dataset."""

from typing import Any

from min2mix.decoders.catalogue import decoder_class
from min2mix.errors import unknown_name

PRESETS = ("bcic2a", "bcic2b", "smr-bci", "bnci2015-001", "high-gamma", "openbmi", "physionet", "asu-speech")

# Each row holds the settings within a subject, then across subjects.
_MIXNET_OPTIONS = ("n_components", "margin", "latent_dim", "warmup")
_MIXNET = {
    "bcic2a": ((2, 1.0, None, 7), (4, 0.1, 128, 5)),
    "bcic2b": ((2, 0.1, 4, 7), (2, 5.0, None, 3)),
    "bnci2015-001": ((4, 10.0, None, 2), (2, 100.0, 128, 5)),
    "smr-bci": ((2, 0.5, None, 2), (6, 5.0, None, 5)),
    "high-gamma": ((6, 1.0, None, 5), (10, 1.0, None, 5)),
    "openbmi": ((4, 5.0, None, 5), (2, 100.0, None, 5)),
}
_MIN2NET_OPTIONS = ("loss_weights", "margin")
_MIN2NET = {
    "bcic2a": (((1.0, 0.1, 1.0), 100.0), ((0.5, 0.1, 1.0), 1.0)),
    "bcic2b": (((0.5, 0.1, 1.0), 100.0), ((1.0, 0.1, 1.0), 0.1)),
    "bnci2015-001": (((1.0, 0.5, 0.5), 100.0), ((0.5, 0.5, 1.0), 1.0)),
    "smr-bci": (((0.1, 0.1, 1.0), 1.0), ((0.1, 1.0, 0.1), 1.0)),
    "high-gamma": (((1.0, 0.1, 0.5), 5.0), ((1.0, 0.1, 1.0), 5.0)),
    "openbmi": (((0.5, 0.5, 1.0), 1.0), ((0.5, 0.5, 1.0), 1.0)),
}
_SWEPT: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "mixnet": (_MIXNET_OPTIONS, _MIXNET),
    "min2net": (_MIN2NET_OPTIONS, _MIN2NET),
}
# The MIN2Net paper's own datasets. Figures on the others come from MixNet's code.
_MIN2NET_DATASETS = ("bcic2a", "smr-bci", "openbmi")

_FIXED: dict[tuple[str, str], dict[str, Any]] = {
    ("tsfcnet", "bcic2b"): {
        "kernel_lengths": (15, 31, 63, 125),
        "n_filters": 9,
        "dropout": 0.4,
        "batch_size": 16,
    },
    ("tsfcnet", "openbmi"): {"kernel_lengths": (15, 31, 63, 125), "n_filters": 9},
    ("frnet", "asu-speech"): {"first_scale": 2.0, "resample": None},
    ("frnet", "physionet"): {"resample": None},
    **{("fbcsp-svm", preset): {"n_components": 4} for preset in _MIN2NET_DATASETS},
    **{("min2net", preset): {"squared": False} for preset in _MIN2NET if preset not in _MIN2NET_DATASETS},
}
# MIN2Net's and MixNet's code runs these, weighs their classes and sets their batches by the protocol.
_OF_MIXNETS_CODE = ("mixnet", "min2net", "eegnet", "deepconvnet", "spectral-spatial-cnn")


def preset_options(name: str, preset: str | None, *, across_subjects: bool = False) -> dict[str, Any]:
    """Return the options with which a paper ran a decoder on a dataset.

    Parameters
    ----------
    name : str
        The decoder.
    preset : str or None
        One of `PRESETS`. None gives only what depends on the protocol.
    across_subjects : bool
        Whether the training trials come from other people than the test trials.

    Returns
    -------
    dict
        Keywords for `get_decoder`. A preset keeps the authors' preprocessing and weighting of the classes,
        so it switches ``clean`` off for every decoder but ``min2mix``, which is no paper's.
    """
    decoder_class(name)
    if preset is not None and preset not in PRESETS:
        raise unknown_name("preset", preset, PRESETS)
    options = dict(_FIXED.get((name, preset or ""), {}))
    if preset is not None and name != "min2mix":
        options.update(clean=False, class_weight="balanced" if name in _OF_MIXNETS_CODE else None)
    names, rows = _SWEPT.get(name, ((), {}))
    if preset in rows:
        options.update(zip(names, rows[preset][across_subjects], strict=True), paired=False)
    if name in _OF_MIXNETS_CODE:
        if across_subjects:
            options["batch_size"] = 100
        elif name != "mixnet" and preset in _MIN2NET_DATASETS:
            options["batch_size"] = 10
    if across_subjects and name in ("eegnet", "deepconvnet"):
        options["dropout"] = 0.25
    return options
