"""``min2mix stream``"""

from __future__ import annotations

import csv
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from min2mix.cli import _options
from min2mix.cli._decoder_files import read_for
from min2mix.cli.predict import _cell
from min2mix.errors import InputError

if TYPE_CHECKING:
    from min2mix.live.stream_decoder import Decision

_DEFAULT_STEP_SECONDS = 0.25
_DEFAULT_OUTLET = "min2mix"


def stream(
    decoder: _options.DecoderSource,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="The LSL stream of EEG, by name or source ID.")
    ] = None,
    markers: Annotated[
        str | None, typer.Option(metavar="NAME", help="An LSL stream of cues to decide at.")
    ] = None,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A recording to play instead of --source.")
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Slide the window by this much, instead of deciding at cues."),
    ] = None,
    publish: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The LSL stream of decisions: min2mix by default, none for a replay."
        ),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to wait for a stream that is away.")
    ] = 30,
    max_gap: Annotated[
        float, typer.Option(metavar="SECONDS", help="More samples lost than this are a gap, not jitter.")
    ] = 0.1,
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Replay at the pace of the recording.")
    ] = False,
    events: _options.Events = None,
    window: _options.Window = None,
    channels: _options.Channels = None,
    sfreq: _options.Sfreq = None,
    unit: _options.Unit = None,
    events_from: _options.EventsFrom = None,
    stream: _options.Stream = None,
    rename: _options.Rename = None,
) -> None:
    """Decode EEG as it arrives, print each decision as CSV and publish it on Lab Streaming Layer.

    With --source alone the window slides by 0.25 s. A replay decides at the recording's cues.
    Ctrl-C stops.
    """
    import min2mix

    options = _options.read_options(events, window, channels, sfreq, unit, events_from, stream, rename)
    faults = {
        "Give either --source NAME, an LSL stream, or --replay FILE.": (source is None) == (replay is None),
        "--markers goes with --source. A replay has its own events.": replay and markers,
        "--realtime and --sfreq go with --replay. A stream sets its own pace.": source
        and (realtime or sfreq),
        "--events-from and --stream go with --replay. Live, --source and --markers name the streams.": source
        and (events_from or stream),
        "--step slides the window, so --markers and --event do not apply.": step is not None
        and (markers or events),
        "--event needs the stream of cues: give --markers NAME.": source and events and not markers,
        "--timeout must be a positive number of seconds.": not timeout > 0,
    }
    if fault := next((message for message, applies in faults.items() if applies), None):
        raise InputError(fault)
    fitted = min2mix.load(decoder)
    outlet = _DEFAULT_OUTLET if publish is None and replay is None else publish

    with suppress(KeyboardInterrupt), ExitStack() as stack:
        publisher = None
        if outlet is not None:
            from min2mix.live import lsl

            lsl.configure()
            publisher = stack.enter_context(lsl.publishing(outlet, fitted.classes_.tolist()))
        if replay is None:
            decisions = _from_lsl(fitted, str(source), markers, step, timeout, max_gap, options)
        else:
            decisions = _from_file(fitted, replay, step, realtime, options)
        _print_row("onset", "time", "label", "prediction", *(f"p_{name}" for name in fitted.classes_))
        for decision in decisions:
            if publisher:
                publisher.send(decision)
            _print_row(
                f"{decision.onset:.3f}",
                f"{decision.time:.3f}",
                "" if decision.label is None else _cell(decision.label),
                _cell(decision.prediction),
                *(f"{p:.4f}" for p in decision.probabilities),
            )


def _from_lsl(
    decoder: Any,
    source: str,
    markers: str | None,
    step: float | None,
    timeout: float,
    max_gap: float,
    options: dict[str, Any],
) -> Iterator[Decision]:
    from min2mix.decoders import NetworkDecoder
    from min2mix.live.listening import CueSource, EEGSource, listen
    from min2mix.live.stream_decoder import StreamDecoder

    if step is None and markers is None:
        step = _DEFAULT_STEP_SECONDS
    new_stream = partial(StreamDecoder, step=step, window=options.get("window"), max_gap=max_gap)
    if isinstance(decoder, NetworkDecoder):
        # Loading the network first keeps samples from piling up behind it.
        new_stream(decoder, decoder.sfreq_)
    eeg = EEGSource(decoder, source, timeout, **{name: options[name] for name in options.keys() - {"events"}})
    cues = None if markers is None else CueSource(decoder, markers, timeout, options.get("events"))
    return listen(new_stream(eeg.decoder, eeg.sfreq, eeg.ch_names), eeg, cues)


def _from_file(
    decoder: Any, path: Path, step: float | None, realtime: bool, options: dict[str, Any]
) -> Iterator[Decision]:
    from min2mix.data.recordings import open_recording
    from min2mix.live.replay import replay_recording, replay_trials
    from min2mix.live.stream_decoder import StreamDecoder

    channels = options.get("channels", decoder.ch_names_)
    file_options = {name: value for name, value in options.items() if name not in ("events", "window")}
    recording = open_recording(path, **file_options | {"channels": channels})

    def new_stream() -> StreamDecoder:
        names = recording.ch_names if recording.named else None
        return StreamDecoder(decoder, recording.sfreq, names, step=step, window=options.get("window"))

    # Cues are chosen as `predict` chooses them, so that the two commands decide on the same trials.
    cues = read_for(decoder, [path], None, unlabelled=True, **options)[0] if step is None else None
    if not recording.source.stored:
        chunk = max(1, round(recording.sfreq * (0.05 if realtime else 1)))
        return replay_recording(new_stream(), recording, cues, chunk, realtime)
    if cues is None:
        raise InputError(
            f"{path} is already cut into trials, so no window can slide over it. Leave out --step."
        )
    return replay_trials(new_stream, cues, realtime)


def _print_row(*cells: str) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerow(cells)
    sys.stdout.flush()
