"""From stored numbers to microvolts."""

import math
import re

from min2mix.data.recordings.messages import clean_text
from min2mix.errors import InputError

_MICROVOLTS = {"V": 1e6, "mV": 1e3, "µV": 1.0, "nV": 1e-3}
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "u": "µV", "μ": "µV", "micro": "µV", "n": "nV", "nano": "nV"}

# Standard deviation within a second, in µV: from narrowly filtered EEG to raw EEG full of mains hum.
_LEAST, _MOST = 0.1, 5000.0


def scale_of(unit: object) -> float | None:
    """Return the microvolts in one ``unit``, or None if it is no voltage."""
    match = re.fullmatch(r"(.*?) ?v(olts?)?", clean_text(unit).casefold())
    return _MICROVOLTS[_PREFIXES[match[1]]] if match and match[1] in _PREFIXES else None


def scale_in_name(name: str) -> float | None:
    """Return the scale of a heading such as ``C3 (mV)`` or ``C3_uV``."""
    match = re.search(r"[ _(\[]([^ _(\[]+?)[)\]]?$", name)
    return scale_of(match[1]) if match else None


def parse_unit(unit: str | float) -> float:
    """Return the scale that a user means: a unit's name, or microvolts per count."""
    try:
        scale = scale_of(unit) or float(unit)
    except (TypeError, ValueError):
        scale = math.nan
    if not 0 < scale < math.inf:
        raise InputError(f"The unit must be V, mV, uV, nV or the microvolts per count, not {unit!r}.")
    return scale


def unit_name(scale: float) -> str:
    names = [name for name, value in _MICROVOLTS.items() if math.isclose(value, scale, rel_tol=1e-6)]
    return names[0] if names else f"counts of {scale:g} µV"


def settle_scale(spread: float, stated: float | None, given: float | None) -> tuple[float, str | None]:
    """Choose the microvolts per stored number, and say what is doubtful about the choice.

    ``spread`` is the usual standard deviation of the stored numbers; it is 0 if every channel is flat.
    """
    scale = given or stated or 1.0
    if spread == 0 or _LEAST <= spread * scale <= _MOST:
        return scale, None
    doubt = f"Read as {unit_name(scale)}, the signals vary by {spread * scale:.2g} µV, which is not like EEG."
    if given:
        return scale, f"{doubt} Check --unit."
    # Writers confuse volts with microvolts, a factor no recording can explain. Any other is left to the user.
    guesses = (1.0, 1e6) if stated else (1e6, 1e3)
    for guess in guesses:
        if 1 <= spread * guess <= 1000 and not (stated and 1e-5 < guess / stated < 1e5):
            return guess, f"{doubt} They were read as {unit_name(guess)}; if that is wrong, give --unit."
    if stated:
        return scale, f"{doubt} If the file's unit is wrong, give --unit."
    raise InputError(
        f"The file states no unit. {doubt} Give --unit (unit= in Python): "
        "V, mV, uV, nV or the microvolts per count."
    )
