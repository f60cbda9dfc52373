"""An audit's findings in a few words."""

import numpy as np

from min2mix.audit.checks import Finding
from min2mix.audit.person import Person

_LEAKS = {
    "cue": "the response to the cue",
    "before-cue": "the signal before the cue",
    "muscle": "muscle",
    "order": "the order of the trials",
}
_OTHER_FAULTS = {
    "rhythm": "the 8-30 Hz rhythms do not clearly carry the class",
    "side": "left and right look swapped",
    "model-without-cue": "the decoder relies on the cue",
}


def verdict(findings: list[Finding]) -> str:
    """Say whether there is imagery, and what else was flagged."""
    rhythm, *others = findings
    scores = {finding.check: f" ({score_text(finding)})" for finding in findings}
    flagged = [finding.check for finding in others if finding.flagged]
    faults = in_words({check: scores[check] if check in _LEAKS else "" for check in flagged})
    if not rhythm.tested:
        imagery = "These trials cannot show whether there is imagery"
    elif rhythm.flagged:
        imagery = "No imagery was found"
    else:
        imagery = f"The rhythms of imagery carry the class{scores['rhythm']}"
    if not faults:
        return f"{imagery}. No other check is flagged."
    return f"{imagery}, {'and' if rhythm.flagged else 'but'} {faults}."


def in_words(flagged: dict[str, str]) -> str:
    """Name the faults of the flagged checks, each followed by its value in ``flagged``."""
    leaks = [_LEAKS[check] + aside for check, aside in flagged.items() if check in _LEAKS]
    clauses = [_OTHER_FAULTS[check] + aside for check, aside in flagged.items() if check in _OTHER_FAULTS]
    if len(leaks) > 1:
        clauses.insert(0, f"{', '.join(leaks[:-1])} and {leaks[-1]} give the class away")
    elif leaks:
        clauses.insert(0, f"{leaks[0]} gives the class away")
    return ", and ".join(clauses)


def remarks(person: Person) -> list[str]:
    """Say what was audited, what was left out, how large hum and drift are, and which channels look bad."""
    trials, blocks = person.recorded, person.design.block.max() + 1
    counts = zip(np.bincount(person.y), person.classes, strict=True)
    size = f"{len(trials)} trials ({', '.join(f'{count} × {label}' for count, label in counts)})"
    if blocks < len(trials):
        size += f" in {blocks} blocks, which are kept whole"
    span = "{:.3g} to {:.3g} s".format(*trials.window)
    bad = ", ".join(f"{name} ({fault})" for name, fault in person.bad_channels.items())
    return [
        f"{size}, {trials.shape[1]} channels, {span} at {trials.sfreq:g} Hz.",
        *person.notes,
        *(f"{found.kind}: {found}." for found in person.survey.interference),
        *([f"Bad channels: {bad}."] if bad else []),
    ]


def score_text(finding: Finding) -> str:
    if not finding.tested:
        return ""
    return f"{finding.score:+.1f} dB" if finding.check == "side" else f"{finding.score:.0%}"


def status(finding: Finding) -> str:
    if not finding.tested:
        return "untested"
    return "FLAGGED" if finding.flagged else "ok"
