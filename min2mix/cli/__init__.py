"""The ``min2mix`` command."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any

import typer

from min2mix._console import survive_any_encoding
from min2mix._quiet import QUIET_TENSORFLOW
from min2mix._version import __version__
from min2mix.errors import InputError, InputWarning

__all__ = ["main"]

# Command -> (module, function), in the order of --help. The modules import nothing heavy at the top.
_COMMANDS: dict[str, tuple[str, str]] = {
    "demo": (".demo", "demo"),
    "benchmark": (".benchmark", "benchmark"),
    "report": (".report", "report"),
    "inspect": (".inspect", "inspect"),
    "audit": (".audit", "audit"),
    "record": (".record", "record"),
    "train": (".train", "train"),
    "calibrate": (".calibrate", "calibrate"),
    "predict": (".predict", "predict"),
    "export": (".export", "export"),
    "stream": (".stream", "stream"),
    "list": (".names", "list_names"),
}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line and exit: with status 0, or with one message and status 2 on an input fault."""
    os.environ.update(QUIET_TENSORFLOW | dict(os.environ), KERAS_BACKEND="tensorflow")
    survive_any_encoding()
    try:
        with _warnings_as_lines():
            _build_app()(arguments, prog_name="min2mix")
    except InputError as error:
        _refuse(str(error))
    except OSError as error:
        if error.filename is None:
            raise
        _refuse(f"{error.filename2 or error.filename}: {error.strerror}.")


def _build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_top_level)
    for name, (module, function) in _COMMANDS.items():
        app.command(name)(getattr(import_module(module, __name__), function))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"min2mix {__version__}")
        raise typer.Exit


def _top_level(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Decode imagined movement from EEG."""


def _refuse(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(2)


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    """Show each distinct ``InputWarning`` once, without the source line that Python adds."""
    shown: set[str] = set()
    with warnings.catch_warnings():
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if not issubclass(category, InputWarning):
                show_other(message, category, *where, **more)
            elif str(message) not in shown:
                shown.add(str(message))
                print(f"Warning: {message}", file=sys.stderr)

        warnings.showwarning = show
        warnings.simplefilter("always", InputWarning)
        yield
