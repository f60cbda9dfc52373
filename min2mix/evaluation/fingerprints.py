"""Hashes of all that decides a fit, so that a stored one is reused only for the same question."""

from __future__ import annotations

import hashlib
import json
import site
import sys
import sysconfig
from collections.abc import Mapping
from types import CodeType, FunctionType
from typing import Any

import cloudpickle
import numpy as np

from min2mix.data.trials import Trials

_CONSTANTS = (bool, int, float, str, tuple, list, dict, np.ndarray, np.generic)
_LIBRARIES = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(plain(parts), sort_keys=True).encode()).hexdigest()


def fingerprint(trials: Trials) -> str:
    sessions = trials.session.astype(str).tolist()
    about = (trials.sfreq, trials.ch_names, trials.tmin)
    return digest(trials.X, trials.y.tolist(), sessions, trials.group_index.tolist(), about)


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
        code = digest(_source(value, within)) if _is_users(value) else ""
        return f"{value.__qualname__} {code}".strip()
    if hasattr(value, "get_params"):
        # An option left at None counts as absent, so a decoder can gain one and keep its results.
        options = {name: item for name, item in value.get_params(deep=False).items() if item is not None}
        return {"class": plain(type(value), within), "options": plain(options, within)}
    return f"{type(value).__name__} {hashlib.sha256(cloudpickle.dumps(value)).hexdigest()}"


def _is_users(definition: type | FunctionType) -> bool:
    """Whether this is code that may have been edited since the last run, with no version to show it."""
    module = definition.__module__ or ""
    if module == "__main__" or "<" in definition.__qualname__:
        return True
    if module.partition(".")[0] in ("min2mix", *sys.stdlib_module_names):
        return False
    return not (getattr(sys.modules.get(module), "__file__", None) or "").startswith(_LIBRARIES)


def _source(definition: type | FunctionType, within: tuple[Any, ...]) -> Any:
    """A user's code, with the constants, functions and classes that it refers to."""
    if isinstance(definition, type):
        members = {name: _function_of(member) for name, member in vars(definition).items()}
        # Python and scikit-learn leave their own bookkeeping on a class.
        used = {name: member for name, member in members.items() if not name.startswith(("__", "_sklearn"))}
        used |= {name: members[name] for name in ("__init__", "__post_init__", "__call__") if name in members}
        code: Any = plain(definition.__bases__, within)
    else:
        code, names = _instructions(definition.__code__)
        used = {name: definition.__globals__[name] for name in names if name in definition.__globals__}
        cells = zip(definition.__code__.co_freevars, definition.__closure__ or (), strict=True)
        used |= {name: cell.cell_contents for name, cell in cells}
        used["(defaults)"] = (definition.__defaults__, definition.__kwdefaults__)
    kept = {
        name: item
        for name, item in used.items()
        if isinstance(item, (*_CONSTANTS, type, FunctionType)) or hasattr(type(item), "get_params")
    }
    return code, plain(kept, within)


def _function_of(member: Any) -> Any:
    if isinstance(member, property):
        return member.fget
    return member.__func__ if isinstance(member, staticmethod | classmethod) else member


def _instructions(code: CodeType) -> tuple[list[Any], set[str]]:
    """Bytecode and constants, and the names they use. Source text would be missing in a notebook."""
    parts: list[Any] = [code.co_code.hex(), code.co_names]
    names = set(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            inner, inner_names = _instructions(constant)
            parts.append(inner)
            names |= inner_names
        else:
            parts.append(plain(constant))
    return parts, names
