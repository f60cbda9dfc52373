"""``min2mix predict``"""

from __future__ import annotations

import csv
import math
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from min2mix._files import spreadsheet_text
from min2mix.cli import _options
from min2mix.cli._decoder_files import as_classes, read_for
from min2mix.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from min2mix.data import Trials


def predict(
    decoder: _options.DecoderSource,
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
    centre: Annotated[
        str | None,
        typer.Option(
            metavar="full",
            help="Say that each file holds all classes about equally, so that all its bias can be removed.",
        ),
    ] = None,
) -> None:
    """Print a prediction for each trial, as CSV.

    Events, window and channels are the decoder's unless given. A file without events is cut into
    consecutive windows. Where the trials are labelled, the accuracy goes to standard error.
    """
    import min2mix

    options = _options.read_options(events, window, channels, sfreq, unit, events_from, stream, rename)
    fitted = min2mix.load(decoder)
    if centre is not None:
        _centre_in_full(fitted, centre)
    by_file = read_for(fitted, files, labels, unlabelled=True, **options)
    files, parts = list(by_file), list(by_file.values())
    probabilities = _probabilities(fitted, parts, one_session=bool(labels))
    classes = fitted.classes_.tolist()
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["file", "trial", "onset", "label", "prediction", *(f"p_{name}" for name in classes)])
    correct = []
    for path, trials, rows in zip(files, parts, probabilities, strict=True):
        for number, (onset, label, row) in enumerate(
            zip(trials.onset, as_classes(fitted, trials), rows, strict=True), 1
        ):
            prediction = classes[row.argmax()]
            time = "" if math.isnan(onset) else f"{onset:.3f}"
            table.writerow(
                [_cell(path), number, time, _cell(label), _cell(prediction), *(f"{p:.4f}" for p in row)]
            )
            correct += [label == prediction] if label in classes else []
    if correct:
        sys.stdout.flush()
        share = sum(correct) / len(correct)
        print(f"{sum(correct)} of {len(correct)} labelled trials are right ({share:.1%}).", file=sys.stderr)


def _centre_in_full(decoder: Any, centre: str) -> None:
    if centre != "full":
        raise InputError(f"--centre takes only the value full, not {centre!r}.")
    if "centre" not in decoder.get_params():
        raise InputError(f"--centre is for the min2mix decoders, and this is {type(decoder).__name__}.")
    decoder.set_params(centre=centre)


def _probabilities(decoder: Any, parts: list[Trials], one_session: bool) -> list[np.ndarray]:
    """Predict file by file, as their rates may differ. Files of one class each are aligned together."""
    import numpy as np

    from min2mix.data import Trials

    sessions = [Trials.concatenate(parts)] if one_session and decoder.align else parts
    rows = np.concatenate([decoder.predict_proba(trials) for trials in sessions])
    return np.split(rows, np.cumsum([len(trials) for trials in parts[:-1]], dtype=int))


def _cell(value: object) -> str:
    return str(value) if isinstance(value, int | float) else spreadsheet_text(str(value))
