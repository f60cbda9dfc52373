"""What a decoder trained on continuous runs keeps in ``control_``. `min2mix.live` makes and uses it."""

from dataclasses import dataclass

from min2mix.preprocessing.records import Record


@dataclass
class Control(Record, stored_as="control"):
    """How a decoder's probabilities become commands."""

    threshold: float
