"""What every file format is reduced to."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from min2mix.data.channels import channel_key
from min2mix.data.recordings import roles
from min2mix.data.recordings.events import Event, event_code, marks_a_break, source_name
from min2mix.data.recordings.markers import read_line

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
    unit_given: bool = False

    def takes_events_from(self, name: str) -> bool:
        return self.events_from is not None and source_name(self.events_from).lower() == name.lower()

    def role_for(self, name: str, own_role: str) -> str | None:
        """Return the role that follows from a channel's new name, or from taking the events from it."""
        new = next((new for old, new in self.rename.items() if channel_key(old) == channel_key(name)), None)
        role = roles.role_of(new or name)
        if self.takes_events_from(new or name):
            # Read as labels, short pulses still turn out to be markers.
            return roles.MARKER if roles.MARKER in (role, own_role) else roles.LABEL
        return role if new and role != roles.UNKNOWN else None


@dataclass(frozen=True)
class Channel:
    name: str
    role: str  # "EEG", or why it is not: see roles.py
    scale: float | None = None  # microvolts per stored number, where the file says
    calibration: tuple[float, float] | None = (
        None  # step and offset that made the numbers of a file's integers
    )
    guessed: bool = False  # whether its role was judged by its values


@dataclass(frozen=True)
class StoredTrials:
    """How a file that was already cut lays its trials end to end."""

    count: int
    length: int
    tmin: float
    columns: dict[str, np.ndarray]  # per-trial arguments of Trials: y, subject, session, group, onset
    origin: str = "stored trials"  # of the labels

    def source(self, channels: list[Channel], sfreq: float, read: Reader) -> "Source":
        """Return the trials as one recording, with an event at the cue of each labelled trial."""
        events = [
            Event(row * self.length / sfreq - self.tmin, event_code(label), origin=self.origin)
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
    is_table: bool = False
    is_voltage: bool = True
    per_sample: dict[str, np.ndarray] = field(default_factory=dict)  # subject and session, from a table
    on_request: list[Event] = field(default_factory=list)  # count only if their code is asked for
    set_aside: list[Event] = field(default_factory=list)  # count only if their source is asked for
    guessed: set[str] = field(default_factory=set)  # origins that only look like sources of events
    class_names: dict[str, str] = field(default_factory=dict)  # by code, where the file says
    is_own_run: bool = False  # written by `min2mix record`

    def add_annotations(self, events: Iterable[Event]) -> None:
        """Add events, and make a break of each that marks a join."""
        for event in events:
            sample = int(np.ceil(event.onset * self.sfreq - 0.25))  # EEGLAB marks halfway between samples.
            if marks_a_break(event.code):
                if 0 < sample < self.n_samples:
                    self.breaks.append(sample)
            elif event.code:
                self.events.append(event)

    def add_line(
        self,
        values: np.ndarray,
        origin: str,
        *,
        labels: bool,
        guessed: bool = False,
        cuts: Iterable[int] = (),
    ) -> None:
        """Add the events of a line that has a value for every sample."""
        line = read_line(values, self.sfreq, origin, labels=labels, cuts=cuts)
        self.events += line.events
        self.on_request += line.on_request
        if guessed:
            self.guessed.add(origin)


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
