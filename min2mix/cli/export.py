"""``min2mix export``"""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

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
) -> None:
    """Write a SavedModel for TF Serving that takes raw trials, and print its folder.

    Exporting to the same DIR again adds a version, which a running server picks up.
    """
    import json

    import min2mix

    version = min2mix.load(decoder).export(directory, sfreq=sfreq)
    print(version, flush=True)
    takes = json.loads((version / "description.json").read_text())["input"]
    config = shlex.quote(f"--model_config_file={directory.resolve() / 'models.config'}")
    print(
        f"It takes trials of {takes['n_channels']} channels × {takes['n_samples']} samples "
        f"at {takes['sfreq']:g} Hz, in microvolts; description.json has the rest. Serve it with:\n"
        f"  tensorflow_model_server --rest_api_port=8501 {config}",
        file=sys.stderr,
    )
