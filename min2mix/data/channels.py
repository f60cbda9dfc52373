"""Matching channels by name, however a file spells them."""

import re
from collections.abc import Sequence

from min2mix.errors import InputError

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


def channel_key(name: str) -> str:
    """Reduce a label to what identifies its electrode: ``EEG C3-Ref`` and ``c3..`` give ``C3``."""
    key = name.strip(" .").upper()
    key = re.sub(r"^(EEG|RAW)[ :_-]+", "", key)
    key = re.sub(r"[ _-]REF$", "", key)
    return _OLD_NAMES.get(key, key)


def match_channels(wanted: Sequence[str], available: Sequence[str]) -> list[int]:
    """Return the position in ``available`` of each wanted channel."""
    keys = [channel_key(name) for name in available]
    missing = [name for name in wanted if channel_key(name) not in keys]
    if missing:
        raise InputError(f"Missing channels: {', '.join(missing)}. The data have: {', '.join(available)}.")
    return [keys.index(channel_key(name)) for name in wanted]
