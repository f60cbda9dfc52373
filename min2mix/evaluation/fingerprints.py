"""Hashes of all that decides a fit, so that a stored one is reused only for the same question."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from min2mix.data.trials import Trials


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(plain(parts), sort_keys=True).encode()).hexdigest()


def fingerprint(trials: Trials) -> str:
    """Identify a subject's data. ``before`` is left out, since it is loaded only for some decoders."""
    sessions = trials.session.astype(str).tolist()
    about = (trials.sfreq, trials.ch_names, trials.tmin)
    signals = digest(trials.X, trials.y.tolist(), sessions, trials.group_index.tolist(), about)
    # Trials without marks keep their fingerprint, and so stay in one table with the fits of earlier releases.
    return digest(signals, trials.marked_bad) if trials.marked_bad.any() else signals


def code_revision(decoder_class: type) -> list[Any] | None:
    """What stands for a decoder's code in the keys of its fits, or None if nothing vouches for it.

    Code can read any module, file or global, so no hash of it tells whether it would fit the same again.
    The version of min2mix vouches for our decoders, and the ``revision`` that it declares for a user's.
    An inherited revision says nothing of the subclass.
    """
    is_ours = decoder_class.__module__.partition(".")[0] == "min2mix"
    if not is_ours and vars(decoder_class).get("revision") is None:
        return None
    declared = [vars(base)["revision"] for base in decoder_class.__mro__ if "revision" in vars(base)]
    # Ours raise `_revision` when their training changes between two releases.
    return [getattr(decoder_class, "_revision", None), *declared]


def plain(value: Any, within: tuple[Any, ...] = ()) -> Any:
    """Describe an option's value in JSON's types, such that different values differ."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if any(value is outer for outer in within):
        return "..."
    within = (*within, value)
    if isinstance(value, tuple | list | range):
        return [plain(item, within) for item in value]
    if isinstance(value, set | frozenset):
        return sorted((plain(item, within) for item in value), key=repr)
    if isinstance(value, Mapping):
        return {str(name): plain(item, within) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype != object:
        return f"{value.dtype}{value.shape} {hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()}"
    if isinstance(value, type | FunctionType):
        # Lambdas, and the closures of one function, share a name.
        is_anonymous = "<" in value.__qualname__
        return f"{value.__name__} {_pickle_hash(value)}" if is_anonymous else _full_name(value)
    if hasattr(value, "get_params"):
        # An option left at None counts as absent, so a decoder can gain one and keep its results.
        options = {name: item for name, item in value.get_params(deep=False).items() if item is not None}
        return {"class": _full_name(type(value)), "options": plain(options, within)}
    return f"{type(value).__name__} {_pickle_hash(value)}"


def _full_name(definition: type | FunctionType) -> str:
    return f"{definition.__module__}.{definition.__qualname__}"


def _pickle_hash(value: Any) -> str:
    return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()
