"""``min2mix stream``"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from min2mix.cli import _options
from min2mix.cli._decoder_files import read_for
from min2mix.cli._streaming import Sender, chunk_of, open_for, print_commands, print_row, replay_commands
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
    commands: Annotated[
        bool, typer.Option("--commands", help="Give commands at will. It needs train --continuous.")
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plot a replay's evidence against its tasks, as PNG, SVG or PDF."),
    ] = None,
) -> None:
    """Decode EEG as it arrives, print each decision as CSV and publish it on Lab Streaming Layer.

    With --source alone the window slides by 0.25 s. A replay decides at the recording's cues.
    With --commands only commands are printed, and a replay ends with their scores. Ctrl-C stops.
    """
    import min2mix
    from min2mix.live.commands import CommandStream, control_of
    from min2mix.live.stream_decoder import StreamDecoder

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
        "--commands follows no cues and has its own step, so --markers and --step do not apply.": commands
        and (markers or step is not None),
        "With --commands, --event and --window only say how to score a --replay.": commands
        and source
        and (events or window),
        "--plot goes with --commands and --replay.": plot and not (commands and replay),
        "--plot must end in .png, .svg or .pdf.": plot
        and plot.suffix.lower() not in (".png", ".svg", ".pdf"),
        "--event needs the stream of cues: give --markers NAME.": source and events and not markers,
        "--timeout must be a positive number of seconds.": not timeout > 0,
    }
    if fault := next((message for message, applies in faults.items() if applies), None):
        raise InputError(fault)
    fitted = min2mix.load(decoder)
    outlet = _DEFAULT_OUTLET if publish is None and replay is None else publish

    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if commands:
            send = _sender(stack, outlet, "evidence", control_of(fitted).commands)
            if replay is None:
                new_stream = partial(CommandStream, max_gap=max_gap)
                updates = _from_lsl(fitted, new_stream, str(source), None, timeout, options)
                typer.echo("Relax for the first five seconds, which show the decoder your rest.", err=True)
                print_commands(updates, send)
            else:
                replay_commands(fitted, replay, options, realtime, send, plot)
            return
        send = _sender(stack, outlet, "probabilities", fitted.classes_.tolist())
        if replay is None:
            step = _DEFAULT_STEP_SECONDS if step is None and markers is None else step
            new_decoder = partial(StreamDecoder, step=step, window=options.get("window"), max_gap=max_gap)
            decisions = _from_lsl(fitted, new_decoder, str(source), markers, timeout, options)
        else:
            decisions = _from_file(fitted, replay, step, realtime, options)
        print_row("onset", "time", "label", "prediction", *(f"p_{name}" for name in fitted.classes_))
        for decision in decisions:
            send(decision.prediction, decision.probabilities)
            print_row(
                f"{decision.onset:.3f}",
                f"{decision.time:.3f}",
                "" if decision.label is None else _cell(decision.label),
                _cell(decision.prediction),
                *(f"{p:.4f}" for p in decision.probabilities),
            )


def _sender(stack: ExitStack, outlet: str | None, kind: str, classes: list[Any]) -> Sender:
    if outlet is None:
        return lambda marker, values: None
    from min2mix.live import lsl

    lsl.configure()
    return stack.enter_context(lsl.publishing(outlet, kind, classes)).send


def _from_lsl(
    decoder: Any,
    new_stream: Callable[..., Any],
    source: str,
    markers: str | None,
    timeout: float,
    options: dict[str, Any],
) -> Iterator[Any]:
    from min2mix.decoders import NetworkDecoder
    from min2mix.live.listening import CueSource, EEGSource, listen

    if isinstance(decoder, NetworkDecoder):
        # Loading the network first keeps samples from piling up behind it.
        new_stream(decoder, decoder.sfreq_)
    eeg = EEGSource(decoder, source, timeout, **{name: options[name] for name in options.keys() - {"events"}})
    cues = None if markers is None else CueSource(decoder, markers, timeout, options.get("events"))
    return listen(new_stream(eeg.decoder, eeg.sfreq, eeg.ch_names), eeg, cues)


def _from_file(
    decoder: Any, path: Path, step: float | None, realtime: bool, options: dict[str, Any]
) -> Iterator[Decision]:
    from min2mix.live.replay import replay_recording, replay_trials
    from min2mix.live.stream_decoder import StreamDecoder

    recording = open_for(decoder, path, options)

    def new_stream() -> StreamDecoder:
        names = recording.ch_names if recording.named else None
        return StreamDecoder(decoder, recording.sfreq, names, step=step, window=options.get("window"))

    # Cues are chosen as `predict` chooses them, so that the two commands decide on the same trials.
    cues = read_for(decoder, [path], None, unlabelled=True, **options)[path] if step is None else None
    if not recording.source.stored:
        return replay_recording(new_stream(), recording, cues, chunk_of(recording, realtime), realtime)
    if cues is None:
        raise InputError(
            f"{path} is already cut into trials, so no window can slide over it. Leave out --step."
        )
    return replay_trials(new_stream, cues, realtime)
