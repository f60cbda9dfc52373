"""Matching channels by name, however a file spells them."""

import re
from collections.abc import Mapping, Sequence

from min2mix.errors import InputError

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"^(EEG|RAW)[ :_.-]+")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$|[ _][UΜMN]?V$")  # noqa: RUF001 (µ in upper case)
_REFERENCE = re.compile(r"([ _:-]REF|-(LE|AVG|[AM][12]))$")
_ELECTRODE = re.compile(
    r"(FP|AF[PF]?|FF[CT]|FCC?|FTT?|CCP|TTP|CPP?|TPP?|PPO|POO?|OI|CB|[FCTPOIN])(Z|(10|[1-9])H?)|[AM][12]"
)


def channel_key(name: str) -> str:
    """Reduce a label to what identifies its electrode: ``EEG C3-Ref`` and ``c3..`` give ``C3``."""
    key = _undecorated(name)
    return _OLD_NAMES.get(key, key)


def is_electrode(name: str) -> bool:
    """Tell whether a label names a position of the 10-05 system."""
    return bool(_ELECTRODE.fullmatch(channel_key(name)))


def standard_spelling(name: str) -> str:
    """Spell an electrode as the 10-05 system does (``Fcz.`` gives ``FCz``) and leave other labels alone."""
    if not is_electrode(name):
        return name
    return _undecorated(name).replace("FP", "Fp").replace("Z", "z").replace("H", "h")


def rename_channels(names: Sequence[str], rename: Mapping[str, str]) -> list[str]:
    """Return ``names`` with the new ones in place. An old name may be absent only if its new one is there."""
    new_names = list(names)
    for old, new in rename.items():
        if channel_key(old) in map(channel_key, names):
            new_names[match_channels([old], names)[0]] = new
    keys = [channel_key(name) for name in new_names]
    for old, new in rename.items():
        if channel_key(new) not in keys:
            raise InputError(f"There is no channel {old!r} to rename. The data have: {', '.join(names)}.")
        if keys.count(channel_key(new)) > 1:
            raise InputError(f"After renaming, several channels would be called {new}.")
    return new_names


def match_channels(wanted: Sequence[str], available: Sequence[str], *, renamable: bool = True) -> list[int]:
    """Return the position in ``available`` of each wanted channel."""
    if list(wanted) == list(available):
        return list(range(len(available)))
    by_key: dict[str, list[int]] = {}
    for position, name in enumerate(available):
        by_key.setdefault(channel_key(name), []).append(position)
    missing = [name for name in wanted if channel_key(name) not in by_key]
    if missing:
        advice = _how_to_rename(missing[0], available) if renamable else ""
        raise InputError(
            f"Missing channels: {', '.join(missing)}. The data have: {', '.join(available)}.{advice}"
        )
    positions: list[int] = []
    for name in wanted:
        matches = by_key[channel_key(name)]
        matches = [position for position in matches if available[position] == name] or matches
        if len(matches) > 1:
            spellings = " and ".join(repr(available[position]) for position in matches)
            raise InputError(f"Channel {name} could be {spellings}. Spell it as the data do, or rename one.")
        if matches[0] in positions:
            raise InputError(f"Channel {available[matches[0]]} is asked for twice.")
        positions.append(matches[0])
    return positions


def _how_to_rename(missing: str, available: Sequence[str]) -> str:
    numbered = (name for name in available if name[-1:].isdigit() and not is_electrode(name))
    old = next(numbered, "OLD")
    return (
        f' If they are there under other names, say which is which, as in --rename "{old}={missing}" '
        f"(rename={ {old: missing} } when reading in Python)."
    )


def _undecorated(name: str) -> str:
    label = " ".join(name.upper().split()).strip(" .")
    return _REFERENCE.sub("", _PREFIX.sub("", _UNIT.sub("", label))).strip(" .") or label
