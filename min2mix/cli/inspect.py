"""``min2mix inspect``"""

from min2mix.cli import _options


def inspect(
    files: _options.Files,
    events: _options.Events = None,
    labels: _options.Labels = None,
    window: _options.Window = None,
    channels: _options.Channels = None,
    sfreq: _options.Sfreq = None,
    unit: _options.Unit = None,
    events_from: _options.EventsFrom = None,
    stream: _options.Stream = None,
    rename: _options.Rename = None,
) -> None:
    """Show what recordings hold, and a command that trains on them.

    For each file: channels, rate, unit, events with their counts, the size of hum and drift, and problems.
    """
    from min2mix.cli._inspection import inspect_files

    inspect_files(
        files,
        labels or None,
        **_options.read_options(events, window, channels, sfreq, unit, events_from, stream, rename),
    )
