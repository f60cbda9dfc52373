"""Telling EEG from the other things that files store beside it."""

import re
from collections.abc import Sequence

from min2mix.data.channels import channel_key, is_electrode

EEG, TIME, COUNTER, MARKER, LABEL, TRIAL = "EEG", "time", "counter", "marker", "label", "numbering"
BAD, EMPTY, TEXT, UNKNOWN = "marked bad", "empty", "text", "not recognised"
MOTION, AUXILIARY = "motion", "auxiliary"

# Searched in order, in the name's lower-case words. A number is a word of its own.
_ROLES = {
    role: re.compile(rf"\b({words})\b")
    for role, words in {
        "EOG": r"[hvlr]?eog[a-z]?|eye|blink|loc|roc",
        "EMG": r"emg[a-z]?",
        "ECG": r"e[ck]g[a-z]?|ppg|pulse|heart",
        MOTION: r"acc(el(erometer|eration)?)?[xyz]?|gyro?(scope)?[xyz]?|mag(netometer)?[xyz]?|mot"
        r"|^[agm]?[xyz]$",
        "band power": r"delta|theta|alpha|beta|gamma|pow",
        AUXILIARY: r"aux|misc|other|analog|digital|^(exg|erg) \d+$|gsr|eda|resp(iration)?|plet"
        r"|temp(erature)?|battery|hsi|[ce]q|quality|impedance|validation|interpolated|head ?band"
        r"|photo(diode)?|not used|marker (index|type|hardware)|event date|duration|s?freq|rate|fs"
        r"|^(mc|fe|pm) [a-z]+",  # Emotiv's own detections: commands, facial expressions and moods.
        TIME: r"time(s|stamps?)?|date(time)?|clock|sec(ond)?s?|ms|latency|^t( s)?$|^ts$|zeit|temps|tiempo",
        MARKER: r"markers?|trig(gers?)?|trg|stim(ulus)?|sti|status|events?|annotations?|cue|elements|code",
        LABEL: r"labels?|class(es)?|target|condition|task|state|category|movement|action",
        TRIAL: r"trial|epoch|block|run|session|subj(ect)?|participant",
        COUNTER: r"count(er)?|index|idx|samples?|packet|package|frame|row|seq(uence)?|unnamed"
        r"|^(id|n|no|nr)$",
    }.items()
}
_NUMBERED = re.compile(r"((EXG |EEG)?(CH|CHAN|CHANNEL|ELECTRODE)|EEG|[A-H])?[ _-]?\d+")
_SAYS_EEG = re.compile(r"(eeg|raw)(?![a-z])", re.IGNORECASE)


def role_of(name: str) -> str:
    """Return what a channel or column holds, going by its name."""
    if is_electrode(name):
        return EEG
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)
    # "TimeStamp" and "vEOG" split at capitals; "EOGleft" does not.
    spellings = (" ".join(words).lower(), " ".join(re.findall(r"e[om]g|e[ck]g|[a-z]+|\d+", name.lower())))
    for role, pattern in _ROLES.items():
        if any(pattern.search(spelling) for spelling in spellings):
            return role
    key = channel_key(name)
    bipolar = is_electrode(key.partition("-")[0])
    return EEG if bipolar or _NUMBERED.fullmatch(key) or _SAYS_EEG.match(name) else UNKNOWN


def roles_of(names: Sequence[str], declared: Sequence[str | None] | None = None) -> list[str]:
    """Return the role of each channel. ``declared`` holds the file's own word where that is not EEG."""
    roles = [role_of(name) for name in names]
    if declared:
        # Writers declare triggers as "misc" or "aux" for want of a better type.
        roles = [
            role if role in (MARKER, LABEL) else said or role
            for role, said in zip(roles, declared, strict=True)
        ]
    # Beside recognised EEG a strange name is probably something else; on their own such names are the EEG.
    return roles if EEG in roles else [EEG if role == UNKNOWN else role for role in roles]
