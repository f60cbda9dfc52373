"""The steps that follow the reader of any format: sidecars, the roles of channels, and events."""

from dataclasses import replace
from pathlib import Path

from min2mix.data.channels import rename_channels
from min2mix.data.recordings import limits, roles, unnamed
from min2mix.data.recordings.events import by_origin, origins_called
from min2mix.data.recordings.formats import bids, is_recording, read_file
from min2mix.data.recordings.formats.triggers import add_trigger_events
from min2mix.data.recordings.messages import failure_reported, listing
from min2mix.data.recordings.source import Request, Source
from min2mix.data.recordings.timing import settle_rate
from min2mix.errors import InputError


def open_source(path: Path, request: Request) -> Source:
    """Open a file, hold it to the limits, and settle what its channels are and where its events come from."""
    source = read_file(path, request)
    if source.n_samples < 2:
        raise InputError("The file holds no samples.")
    settle_rate(source.sfreq, request.sfreq)
    limits.check_channels(len(source.channels))
    limits.check_duration(source.n_samples / source.sfreq)
    bids.apply_channels(path, source)
    with failure_reported():
        if not source.is_table:  # Its reader needs the roles earlier, to find the clock.
            _judge_channels(source)
        _name_channels(source, request)
        if not (source.is_table or source.stored):
            add_trigger_events(source, request.events_from)
    if not source.stored:
        bids.apply_events(path, source, is_recording, request.events_from)
    limits.check_events(len(source.events))
    if request.events_from is not None:
        _keep_one_source(source, request.events_from)
    return source


def _judge_channels(source: Source) -> None:
    every = range(len(source.channels))
    if not source.named and (
        known := unnamed.board_roles(source.read(every, 0, min(50, source.n_samples)).T)
    ):
        source.channels = [replace(source.channels[at], role=known[at]) for at in every]
    source.channels = unnamed.judge_by_values(source.channels, source.read, source.n_samples, source.named)


def _name_channels(source: Source, request: Request) -> None:
    """Apply the user's names and choice of a marker channel, and say what was inferred about the rest."""
    old_names = [channel.name for channel in source.channels]
    names = rename_channels(old_names, request.rename)
    for position, (channel, name) in enumerate(zip(source.channels, names, strict=True)):
        role = (
            None if channel.role in (roles.BAD, roles.EMPTY) else request.role_for(channel.name, channel.role)
        )
        guessed = channel.guessed and not role
        source.channels[position] = replace(channel, name=name, role=role or channel.role, guessed=guessed)
    eeg = [channel.name for channel in source.channels if channel.role == roles.EEG]
    surprises = [
        f"{channel.name} ({channel.role})"
        for channel in source.channels
        if channel.guessed and channel.role != roles.EMPTY and roles.role_of(channel.name) == roles.EEG
    ]
    if source.named and surprises:
        source.problems.append(f"Not taken for EEG, going by their values: {listing(surprises, 40)}.")
    elif not source.named and set(eeg) & set(old_names) and (surprises or not source.stored):
        source.problems.append(
            f"The {'columns' if source.is_table else 'channels'} have no names, and were numbered from ch1. "
            f"Taken for EEG: {f'all {len(eeg)}' if eeg == names else listing(eeg, 40)}. "
            "--channels overrides the choice, and --rename gives names."
        )
    source.named = source.named or names != old_names


def _keep_one_source(source: Source, name: str) -> None:
    """Set the events of all other sources aside. Spans marked bad count wherever they are marked."""
    chosen = origins_called(name, source.events + source.on_request) or origins_called(name, source.set_aside)
    events = source.events + source.set_aside
    if not chosen:
        found = listing(by_origin(events)) or "nowhere"
        raise InputError(f"No events come from {name!r}, which --events-from names. They come from: {found}.")
    source.events = [event for event in events if event.origin in chosen or event.marks_bad_span]
    source.set_aside = [event for event in events if not (event.origin in chosen or event.marks_bad_span)]
    source.on_request = [event for event in source.on_request if event.origin in chosen]
    source.guessed = set()
