"""What every file format is reduced to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from min2mix.data.recordings.events import Event, event_code

# (channel positions, first sample, sample after the last) -> stored numbers, (channels, samples)
Reader = Callable[[Sequence[int], int, int], np.ndarray]


@dataclass(frozen=True)
class Request:
    """What the caller knows or wants, for the formats that need it before they read."""

    channels: Sequence[str] | None  # as the file calls them
    sfreq: float | None
    events_from: str | None = None
    stream: str | None = None
    rename: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Channel:
    name: str
    role: str  # "EEG", or why it is not: see roles.py
    scale: float | None = None  # microvolts per stored number, where the file says


@dataclass(frozen=True)
class StoredTrials:
    """How a file that was already cut lays its trials end to end."""

    count: int
    length: int
    tmin: float
    columns: dict[str, np.ndarray]  # per-trial arguments of Trials: y, subject, session, group, onset

    def source(self, channels: list[Channel], sfreq: float, read: Reader) -> "Source":
        """Return the trials as one recording, with an event at the cue of each labelled trial."""
        events = [
            Event(row * self.length / sfreq - self.tmin, event_code(label), origin="stored trials")
            for row, label in enumerate(self.columns.get("y", ()))
        ]
        return Source(channels, sfreq, self.count * self.length, read, events, stored=self)


@dataclass
class Source:
    """An opened file, before channels are chosen and units settled."""

    channels: list[Channel]
    sfreq: float
    n_samples: int
    read: Reader
    events: list[Event] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)  # samples that do not follow on from the one before
    stored: StoredTrials | None = None
    named: bool = True  # False where the names are only our numbering
    problems: list[str] = field(default_factory=list)


def numbered_names(count: int) -> list[str]:
    return [f"ch{number}" for number in range(1, count + 1)]


def array_reader(signals: Sequence[np.ndarray] | np.ndarray) -> Reader:
    """Read from one array a channel."""
    return lambda positions, start, stop: np.stack([signals[at][start:stop] for at in positions])


def trial_reader(get_trials: Callable[[slice], np.ndarray], length: int) -> Reader:
    """Read from (trials, channels, samples) as if the trials were laid end to end."""

    def read(positions: Sequence[int], start: int, stop: int) -> np.ndarray:
        first = start // length
        trials = get_trials(slice(first, -(-stop // length)))[:, positions]
        return np.concatenate(list(trials), axis=1)[:, start - first * length : stop - first * length]

    return read
