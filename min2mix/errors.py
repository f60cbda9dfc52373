"""The faults min2mix reports to its users."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Data, a file or an option cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """Data were used, but something about them deserves a look."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, suggesting the nearest known one."""
    choices = list(known)
    nearest = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")
