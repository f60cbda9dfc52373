"""The faults min2mix reports to its users."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Data, a file or an option cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """Data were used, but something about them deserves a look."""


def warn_of_input(message: str) -> None:
    warn_the_caller(message, InputWarning)


def warn_the_caller(message: str, category: type[Warning]) -> None:
    """Warn at the user's own line, however deep in the package or in an import the cause was found."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("min2mix", "importlib"):
        # `warnings` passes over the frames of Python's own importer without counting them.
        if "importlib._bootstrap" not in frame.f_code.co_filename:
            level += 1
        frame = frame.f_back
    warnings.warn(message, category, stacklevel=level)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, suggesting the nearest known one."""
    choices = list(known)
    nearest = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")
