"""Finding the signals, labels, rate and the rest among the named arrays of an NPZ or MAT file."""

from collections.abc import Iterable

import numpy as np

from min2mix.data.channels import is_electrode
from min2mix.data.recordings.messages import clean_text, listing
from min2mix.data.recordings.source import (
    Request,
)
from min2mix.errors import InputError

# What each array may be called, in lower case without underscores, and in order of preference.
NAMES = {
    meaning: tuple(names.split())
    for meaning, names in {
        "X": "x data eeg signals signal epochs trials cnt",
        "y": "y labels label classlabel targets target trialinfo",
        "sfreq": "sfreq fs srate samplingrate samplerate fsample samplingfreq samplingfrequency sr",
        "ch_names": "chnames channels channelnames channames clab",
        "unit": "unit units",
        "markers": "markers marker trigger triggers stim",
        "events": "events",
        "positions": "pos trial",
        "onset": "onset onsets",
        "tmin": "tmin",
        "times": "times",
        "subject": "subject subjects",
        "session": "session sessions",
        "group": "group groups",
    }.items()
}
KNOWN_NAMES = frozenset(name for names in NAMES.values() for name in names)
# Names of g.tec, OpenViBE, BioSig and EEGLAB. Others use them differently, so they count only where they fit.
MAKERS_NAMES = {
    "X": ("samples", "s", "y"),
    "codes": ("trig", "etyp", "typ", "type"),
    "positions": ("epos", "trig", "latency"),
}

Arrays = dict[str, np.ndarray]


def plain_name(key: str) -> str:
    return key.rpartition(".")[2].lower().replace("_", "")


class Contents:
    """A file's arrays, and which of them have been put to use."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays, self.used = arrays, set[str]()
        self.signal_key = self._find_signals()
        self.X = self.take(self.signal_key)
        texts = [key for key, array in arrays.items() if array.dtype.kind in "US"]
        # EEGLAB and BioSig call the names of the channels "labels".
        electrodes = [
            key for key in texts if plain_name(key) in NAMES["y"] and _names_channels(arrays[key], self.X)
        ]
        key = self.find(NAMES["ch_names"], among=texts) or next(iter(electrodes), None)
        self.names = [clean_text(name) for name in self.take(key).ravel()] if key else None
        self.used.update(electrodes)

    def find(self, names: Iterable[str], among: Iterable[str] | None = None) -> str | None:
        """Return the unused array with the first of ``names``; of several, the one beside the signals."""
        keys = [key for key in (self.arrays if among is None else among) if key not in self.used]
        for name in names:
            matches = [key for key in keys if plain_name(key) == name and self.arrays[key].dtype != object]
            if self.used:
                struct = self.signal_key.rpartition(".")[0]
                matches = [key for key in matches if key.rpartition(".")[0] == struct] or matches
            if not all(np.array_equal(self.arrays[matches[0]], self.arrays[key]) for key in matches[1:]):
                raise InputError(f"{name} could be any of {listing(matches)}. Save one recording to a file.")
            if matches:
                return matches[0]
        return None

    def take(self, key: str) -> np.ndarray:
        self.used.add(key)
        return self.arrays[key]

    def get(self, meaning: str) -> np.ndarray | None:
        key = self.find(NAMES[meaning])
        return self.take(key) if key else None

    def asked_for(self, request: Request) -> str | None:
        """Return the array that ``events_from`` names, in full or by its last part."""
        keys = (
            key for key in self.arrays if any(map(request.takes_events_from, (key, key.rpartition(".")[2])))
        )
        return next(keys, None)

    def describe_unused(self) -> str:
        return listing(
            (
                f"{clean_text(key)} {'(a cell or objects)' if array.dtype == object else array.shape}"
                for key, array in self.arrays.items()
                if key not in self.used
            ),
            30,
        )

    def _find_signals(self) -> str:
        signals = [
            key for key, array in self.arrays.items() if array.ndim in (2, 3) and array.dtype.kind in "fiu"
        ]
        large = [key for key in signals if self.arrays[key].size > 1000 and min(self.arrays[key].shape) > 1]
        key = self.find(NAMES["X"], signals) or (
            large[0] if len(large) == 1 else self.find(MAKERS_NAMES["X"], large)
        )
        if key is None:
            raise InputError(
                "The signals must be one array of real numbers called X, of shape (trials, channels, "
                f"samples) or (channels, samples). The file has: {self.describe_unused() or 'no array'}."
            )
        return key


def _names_channels(array: np.ndarray, X: np.ndarray) -> bool:
    texts = list(map(clean_text, array.ravel()))
    one_each = X.ndim == 2 and len(texts) == min(X.shape) and all(text[-1:].isdigit() for text in texts)
    return len(set(texts)) == len(texts) and (one_each or 2 * sum(map(is_electrode, texts)) > len(texts))
