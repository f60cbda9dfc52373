"""People's own recordings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from min2mix.data.trials import Trials


def read_trials(paths: Any, *, channels: Sequence[str] | None = None, **options: Any) -> Trials:
    """Read the trials of NPZ files."""
    parts = []
    for number, path in enumerate(paths if isinstance(paths, list | tuple) else [paths], 1):
        with np.load(path) as file:
            session = file.get("session", number)
            trials = Trials(file["X"], file.get("y"), file["sfreq"], file.get("ch_names"), session=session)
        parts.append(trials if channels is None else trials.pick(channels))
    return Trials.concatenate(parts)
