"""Opening a replay and printing rows for ``stream``, and all that it does with ``--commands``."""

from __future__ import annotations

import csv
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from min2mix._files import atomic_file, spreadsheet_text
from min2mix.cli._decoder_files import _known_events

if TYPE_CHECKING:
    from min2mix.data.recordings import Recording
    from min2mix.live import Update

# Publishes a marker, which may be None, and a value for each class.
Sender = Callable[[Any, Any], None]
_NOTABLE_LOSS = 0.1


def open_for(decoder: Any, path: Path, options: dict[str, Any]) -> Recording:
    from min2mix.data.recordings import open_recording

    file_options = {name: value for name, value in options.items() if name not in ("events", "window")}
    return open_recording(path, **{"channels": decoder.ch_names_} | file_options)


def chunk_of(recording: Recording, realtime: bool) -> int:
    return max(1, round(recording.sfreq * (0.05 if realtime else 1)))


def print_row(*cells: str) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerow(cells)
    sys.stdout.flush()


def print_commands(updates: Iterable[Update], send: Sender) -> None:
    print_row("time", "command")
    for update in updates:
        send(update.command, update.evidence)
        if update.command is not None:
            print_row(f"{update.time:.3f}", spreadsheet_text(update.command))


def replay_commands(
    decoder: Any, path: Path, options: dict[str, Any], realtime: bool, send: Sender, plot: Path | None
) -> None:
    """Print a recording's commands, and then how they score against its cues, if it has any."""
    from min2mix.data.recordings.reading import SeenCodes
    from min2mix.live import CommandStream, score_commands
    from min2mix.live.replay import replay_recording
    from min2mix.live.runs import check_continuous, find_tasks

    recording = open_for(decoder, path, options)
    check_continuous(recording)
    codes = SeenCodes()
    codes.add(recording)
    codes.check(options.get("events"))
    events = options.get("events") or _known_events(decoder, recording, unlabelled=False)
    window = options.get("window", decoder.control_.task_window)
    tasks, ignored = find_tasks(recording, events, window) if events else ([], [])
    stream = CommandStream(decoder, recording.sfreq, recording.ch_names if recording.named else None)
    updates: list[Update] = []

    def played() -> Iterator[Update]:
        for update in replay_recording(stream, recording, None, chunk_of(recording, realtime), realtime):
            updates.append(update)
            yield update

    end = None
    with suppress(KeyboardInterrupt):  # What was played until then is still scored.
        print_commands(played(), send)
        end = recording.duration
    end = end or (updates[-1].time if updates else 0.0)
    given = [(update.time, update.command) for update in updates if update.command is not None]
    usable = sum(not update.bad_channels for update in updates) * decoder.control_.step
    if usable < (1 - _NOTABLE_LOSS) * (end - 1):
        print(
            f"Bad channels or gaps allowed no command for {1 - usable / end:.0%} of the time.",
            file=sys.stderr,
        )
    if tasks:
        print(score_commands(given, tasks, (0, end), ignored), file=sys.stderr)
    else:
        print(
            f"{len(given)} commands in {end / 60:.1f} min, and no cued task to score them by.",
            file=sys.stderr,
        )
    if plot:
        from min2mix.report.command_plots import plot_evidence

        with atomic_file(plot) as file:
            plot_evidence(updates, stream.commands, tasks).savefig(file, format=plot.suffix[1:], dpi=130)
        print(f"Wrote {plot}", file=sys.stderr)
