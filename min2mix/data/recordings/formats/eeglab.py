"""The labels of EEGLAB's epochs."""

from pathlib import Path
from typing import Any

import numpy as np

from min2mix.data.recordings.events import UNLABELLED, event_code
from min2mix.data.recordings.source import Request


def codes_at_time_zero(path: Path, request: Request) -> tuple[str, list[list[str]]]:
    """Return the field that holds the codes, and for each epoch the codes of the events it was cut around.

    An epoch also lists the responses, blinks and neighbouring cues that fall within it.
    """
    from pymatreader import read_mat

    variables = read_mat(path, ["EEG", "epoch", "trials", "srate"])
    fields = variables.get("EEG", variables)
    epochs = fields.get("epoch")
    if not isinstance(epochs, dict) or "eventtype" not in epochs:
        return "stored trials", [[] for _ in range(int(fields["trials"]))]
    asked = [name for name in epochs if request.takes_events_from(name.removeprefix("event"))]
    column = asked[0] if asked else "eventtype"
    codes = []
    for row, values in enumerate(epochs[column]):
        own = [event_code(value) if np.size(value) else "" for value in _listed(values)]
        latencies = _listed(epochs["eventlatency"][row]) if "eventlatency" in epochs else [0] * len(own)
        distances = (
            np.abs(np.array(latencies, float)) * fields["srate"] / 1000
        )  # From milliseconds to samples.
        nearest = distances <= distances.min(initial=np.inf) + 0.5
        at_zero = dict.fromkeys(code for code, near in zip(own, nearest, strict=False) if near)
        codes.append([code for code in at_zero if code not in ("", UNLABELLED)])
    return f"field {column.removeprefix('event')}" if asked else "stored trials", codes


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list) or np.ndim(value) else [value]
