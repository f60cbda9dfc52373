"""A recording as continuous EEG in microvolts, whatever its format."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from min2mix._files import PathLike
from min2mix.data.channels import channel_key, match_channels, standard_spelling
from min2mix.data.recordings import limits, quality, roles, units
from min2mix.data.recordings.messages import failure_reported, listing, naming, warn_about
from min2mix.data.recordings.opening import open_source
from min2mix.data.recordings.source import Request, Source
from min2mix.errors import InputError

# Beyond any amplifier's range, in µV. On top of such an offset float32 would round the EEG away.
_LARGEST_OFFSET = 300_000


class Recording:
    """An opened recording, from :func:`open_recording`.

    Parameters
    ----------
    path : Path
        The file.
    source : Source
        What the reader of its format found in it.
    channels : list of str or None
        The channels to use, or None for all EEG.
    scale : float or None
        Microvolts for each stored number, or None to go by the file.

    Attributes
    ----------
    path : Path
    ch_names : list of str
        The chosen channels.
    left_out : dict
        The file's other channels, each with the reason.
    marked_bad : boolean array of shape (channels,)
        Which of the chosen channels the file marks as bad. Their missing values are read as 0.
    bads_left_out : list of str
        The channels that were not chosen because they are marked bad or empty.
    sfreq : float
        Sampling rate in Hz.
    n_samples : int
    unit : str
        What the file's numbers were taken to be.
    spread : float
        The usual standard deviation within a second, in microvolts.
    survey : Survey
        The channels' faults, hum and drift, in pieces from all over the recording.
    events : list of Event
        In order of onset. The trials of a file that is already cut lie end to end, with an event at each cue.
    problems : list of str
        What deserves a look.
    """

    def __init__(
        self, path: Path, source: Source, channels: Sequence[str] | None, scale: float | None
    ) -> None:
        self.path = path
        self.sfreq = source.sfreq
        self.n_samples = source.n_samples
        self.events = sorted(source.events, key=lambda event: event.onset)
        self.problems = list(source.problems)
        self.source = source
        self.named = source.named or channels is not None
        self._positions = self._default_positions() if channels is None else self._positions_of(channels)
        names = [source.channels[position].name for position in self._positions]
        self.ch_names = _tidy(names) if channels is None else list(channels)
        self.left_out = {
            channel.name: "not asked for" if channel.role == roles.EEG else channel.role
            for position, channel in enumerate(source.channels)
            if position not in self._positions
        }
        self.marked_bad = np.array([source.channels[at].role == roles.BAD for at in self._positions])
        unusable = [name for name, reason in self.left_out.items() if reason in (roles.BAD, roles.EMPTY)]
        self.bads_left_out = _tidy(unusable)
        with failure_reported():
            pieces = quality.sample_pieces(source, self._positions)
        self._scales = self._settle_scales(pieces, scale)[:, None]
        pieces = pieces * self._scales[:, None]
        self.unit = ", ".join(units.unit_name(value) for value in np.unique(self._scales))
        self.spread = quality.usual_spread(pieces, self.sfreq)
        offsets = np.ma.median(pieces.reshape(len(pieces), -1), axis=1).filled(0)[:, None]
        self._offsets = np.where(np.abs(offsets) > _LARGEST_OFFSET, offsets, 0)
        self.survey = quality.survey_of(
            pieces - self._offsets[:, None], self.sfreq, self.ch_names, self.marked_bad
        )
        self.problems += quality.channel_faults(pieces, self.survey)

    @property
    def codes(self) -> set[str]:
        """The codes that can be asked for. Besides those of ``events``, a marker line's resting level can."""
        return {event.code for event in self.events + self.source.on_request}

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return self.n_samples / self.sfreq

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Read a span of the chosen channels.

        Parameters
        ----------
        start, stop : int
            The first sample and the one after the last, as in a slice. By default, all.

        Returns
        -------
        array of shape (channels, samples)
            Float32 microvolts, unfiltered.
        """
        start, stop, _ = slice(start, stop).indices(self.n_samples)
        if stop <= start:
            return np.empty((len(self.ch_names), 0), np.float32)
        with naming(self.path), failure_reported(), np.errstate(over="ignore"):
            limits.check_size(4 * len(self.ch_names) * (stop - start), "The samples", "Read a shorter span.")
            stored = self.source.read(self._positions, start, stop)
            samples = (stored * self._scales - self._offsets).astype(np.float32)
        samples[self.marked_bad] = np.nan_to_num(samples[self.marked_bad], posinf=0, neginf=0)
        return samples

    def __repr__(self) -> str:
        size = f"{len(self.ch_names)} channels x {self.duration:g} s at {self.sfreq:g} Hz"
        return f"<Recording {self.path.name}: {size}; {len(self.events)} events>"

    def _default_positions(self) -> list[int]:
        channels = self.source.channels
        positions = [position for position, channel in enumerate(channels) if channel.role == roles.EEG]
        if not positions:
            found = listing(f"{channel.name} ({channel.role})" for channel in channels)
            raise InputError(f"No EEG channel was found among: {found}. Name the channels with --channels.")
        for role in (roles.UNKNOWN, roles.BAD, roles.EMPTY):
            if names := [channel.name for channel in channels if channel.role == role]:
                advice = "" if role == roles.BAD else " --channels overrides the choice."
                self.problems.append(f"Left out ({role}): {listing(_tidy(names))}.{advice}")
        counts = Counter(channels[position].name for position in positions)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise InputError(f"Several channels are called {listing(repeated)}. Give each its own name.")
        return positions

    def _positions_of(self, wanted: Sequence[str]) -> list[int]:
        names = [channel.name for channel in self.source.channels]
        if not self.source.named and set(map(channel_key, wanted)).isdisjoint(map(channel_key, names)):
            positions = list(range(len(names))) if len(wanted) == len(names) else self._default_positions()
            if len(positions) == len(wanted):
                self.problems.append(f"The channels have no names, and were taken to be {listing(wanted)}.")
                return positions
        positions = match_channels(wanted, names)
        if bad := [names[at] for at in positions if self.source.channels[at].role == roles.BAD]:
            self.problems.append(f"Read as asked, but marked bad: {listing(_tidy(bad))}.")
        return positions

    def _settle_scales(self, pieces: np.ma.MaskedArray, given: float | None) -> np.ndarray:
        """Settle one scale for all channels that share a stated unit, so a bad one decides nothing."""
        stated = [self.source.channels[position].scale for position in self._positions]
        if not self.source.is_voltage:
            return np.array([given or value or 1.0 for value in stated])
        scales = np.empty(len(stated))
        for value in dict.fromkeys(stated):
            alike = np.array([other == value for other in stated])
            spread = quality.usual_spread(pieces[alike], self.sfreq)
            scales[alike], doubt = units.settle_scale(spread, value, given)
            if doubt:
                self.problems.append(doubt)
        return scales


def open_recording(
    path: PathLike,
    *,
    channels: Sequence[str] | None = None,
    sfreq: float | None = None,
    unit: str | float | None = None,
    events_from: str | None = None,
    stream: str | None = None,
    rename: Mapping[str, str] | None = None,
) -> Recording:
    """Open a recording without cutting it into trials. Each of its problems is an ``InputWarning``.

    Parameters
    ----------
    path : path
        A file in any format that :func:`read_trials` takes.
    channels, sfreq, unit, events_from, stream, rename
        As for :func:`read_trials`.

    Returns
    -------
    Recording
        With ``ch_names``, ``sfreq``, ``n_samples``, ``events`` and ``read(start, stop)``.
    """
    path = Path(path)
    if channels is not None:
        channels = [channels] if isinstance(channels, str) else [str(name) for name in channels]
        if not channels:
            raise InputError("channels is empty. Name at least one, or leave it out for all EEG channels.")
    if sfreq is not None:
        limits.check_rate(sfreq)
    scale = None if unit is None else units.parse_unit(unit)
    rename = _checked_rename(rename)
    old_names = {channel_key(new): old for old, new in rename.items()}
    in_file = channels and [old_names.get(channel_key(name), name) for name in channels]
    with naming(path):
        source = open_source(path, Request(in_file, sfreq, events_from, stream, rename, unit is not None))
        recording = Recording(path, source, channels, scale)
    for problem in recording.problems:
        warn_about(path, problem)
    return recording


def _checked_rename(rename: object) -> dict[str, str]:
    if rename is None:
        return {}
    if not isinstance(rename, Mapping) or not all(str(name).strip() for name in (*rename, *rename.values())):
        raise InputError(f"rename must map old names to new ones, as in {{'ch1': 'C3'}}, not {rename!r}.")
    return {str(old): str(new) for old, new in rename.items()}


def _tidy(names: list[str]) -> list[str]:
    """Give electrodes their standard spelling, unless two channels would then share a name."""
    counts = Counter(map(channel_key, names))
    return [standard_spelling(name) if counts[channel_key(name)] == 1 else name for name in names]
