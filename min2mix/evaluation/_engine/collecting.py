"""Storing what the workers send back, and telling the user how it goes."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from importlib.util import find_spec

from rich import progress as bars
from rich.console import Console

from min2mix._files import write_text
from min2mix.errors import InputError, warn_of_input
from min2mix.evaluation._engine.store import Store, unless_held_open
from min2mix.evaluation.jobs import Event, Failure, Placement, Scored
from min2mix.evaluation.results import write_table

_SECONDS_BETWEEN_TABLES = 60
_SECONDS_BETWEEN_LOG_LINES = 10


def collect(
    events: Generator[Event, None, None], store: Store, *, done: int, total: int, progress: bool
) -> list[Failure]:
    """Store each fit as it arrives, keep ``results.csv`` close behind, and return the failures."""
    failures: list[Failure] = []
    notices = set()
    write_table(store.folder)
    written = time.monotonic()
    try:
        with _progress(done, total, shown=progress) as show, closing(events):
            for event in events:
                if isinstance(event, Scored):
                    store.add(event.key, event.fit)
                    done += 1
                elif isinstance(event, Failure):
                    failures.append(event)
                elif isinstance(event, Placement):
                    if progress:
                        print(event.message, file=sys.stderr)
                elif event.message not in notices:
                    notices.add(event.message)
                    warn_of_input(f"{event.message} (First seen in {event.job}.)")
                show(done, len(failures))
                if time.monotonic() - written > _SECONDS_BETWEEN_TABLES:
                    write_table(store.folder)
                    written = time.monotonic()
    except BaseException:
        with suppress(OSError):
            write_table(store.folder)
        raise
    _report(failures, store, nothing_done=not done)
    return failures


def _report(failures: Sequence[Failure], store: Store, *, nothing_done: bool) -> None:
    log = store.folder / "failures.log"
    with unless_held_open(log):
        if failures:
            write_text(log, "\n".join(f"{f.job}: {f.message}\n{f.details}" for f in failures))
        else:
            log.unlink(missing_ok=True)
    if failures and nothing_done and all(failure.is_input_fault for failure in failures):
        raise InputError(f"{failures[0].job}: {failures[0].message}")
    by_cause: dict[str, list[str]] = {}
    for failure in failures:
        by_cause.setdefault(failure.message, []).append(failure.job)
    for message, names in by_cause.items():
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        warn_of_input(f"Failed: {names[0]}{more}. {message}")


@contextmanager
def _progress(done: int, total: int, *, shown: bool) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that shows the counts of finished and failed fits: as a bar, or in a log as lines."""
    console = Console(stderr=True)
    live = find_spec("ipywidgets") is not None if console.is_jupyter else console.is_terminal
    bar = bars.Progress(
        bars.TextColumn("Fits"),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("{task.description}"),
        console=console,
        disable=not (shown and live),
        refresh_per_second=1,
        speed_estimate_period=3600,
        redirect_stdout=False,
    )
    task = bar.add_task("", total=total, completed=done)
    logged = -float("inf")

    def show(done: int, failed: int) -> None:
        nonlocal logged
        bar.update(task, completed=done, description=f"{failed} failed" if failed else "")
        due = done + failed == total or time.monotonic() - logged > _SECONDS_BETWEEN_LOG_LINES
        if shown and not live and due:
            print(f"Fits: {done} of {total}" + (f", {failed} failed" if failed else ""), file=sys.stderr)
            logged = time.monotonic()

    with bar:
        show(done, 0)
        yield show
