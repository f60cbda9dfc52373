"""``min2mix export``"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from min2mix._console import shell_command
from min2mix.cli import _options


def export(
    decoder: _options.DecoderSource,
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that holds the versions.")],
    sfreq: Annotated[
        float | None,
        typer.Option(
            "--sfreq",
            metavar="HZ",
            help="Rate of the trials that clients will send. By default that of training.",
        ),
    ] = None,
    channels: Annotated[
        str | None,
        typer.Option(
            "--channels",
            metavar="C3,Cz,C4",
            help="The channels that clients will send, in order. By default the decoder's own.",
        ),
    ] = None,
    window: _options.Window = None,
) -> None:
    """Write a SavedModel for TF Serving that takes raw trials, and print its folder.

    Exporting to the same DIR again adds a version, which a running server picks up.
    """
    import json

    import min2mix

    options = _options.read_options(window=window, channels=channels)
    version = min2mix.load(decoder).export(directory, sfreq=sfreq, **options)
    print(version, flush=True)
    takes = json.loads((version / "description.json").read_text(encoding="utf-8"))["input"]
    config = f"--model_config_file={directory.resolve() / 'models.config'}"
    print(
        f"It takes trials of {takes['n_channels']} channels × {takes['n_samples']} samples "
        f"at {takes['sfreq']:g} Hz, in microvolts; description.json has the rest. Serve it with:\n"
        f"  {shell_command(['tensorflow_model_server', '--rest_api_port=8501', config])}",
        file=sys.stderr,
    )
