"""What a class's name says about the movement."""

import re

from min2mix.data.recordings.events import GDF_CUES, event_code

_HANDS = {
    "left": re.compile(r"\b(left|link[se]|gauche|izq|l(h|hand|fist|arm)?\b)"),
    "right": re.compile(r"\b(right|recht|droit|derech|r(h|hand|fist|arm)?\b)"),
}
_NOT_A_HAND = re.compile(r"foot|feet|leg|toe|ankle|knee|eye|look|gaze|both")


def hand_of(label: object) -> str | None:
    """Return "left" or "right" if the label names that hand, as ``LH``, ``imagineLeftFist`` and 769 do."""
    name = GDF_CUES.get(event_code(label), str(label))
    words = re.sub(r"[\d_]|(?<=[a-z])(?=[A-Z])", " ", name).lower()
    hands = [hand for hand, pattern in _HANDS.items() if pattern.search(words)]
    return hands[0] if len(hands) == 1 and not _NOT_A_HAND.search(words) else None
