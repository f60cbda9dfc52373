"""``min2mix train``"""

import sys
from typing import Annotated

import typer

from min2mix.cli import _options
from min2mix.cli._decoder_files import check_destination, describe_trials
from min2mix.errors import InputError


def train(
    files: _options.Files,
    out: _options.DecoderOut,
    model: Annotated[str, typer.Option(metavar="NAME", help="The decoder; see min2mix list.")] = "min2mix",
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from a paper's settings for this dataset.")
    ] = None,
    settings: _options.Settings = None,
    folds: Annotated[int, typer.Option(metavar="N", help="Folds of the cross-validation; 0 skips it.")] = 5,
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
    """Train a decoder on recordings, and score it.

    The saved decoder is fitted on all trials. The score comes from cross-validation, and is printed beside
    what guessing would reach. Each file is a session, unless it names its own.
    """
    from min2mix.audit.quick import doubt_about
    from min2mix.cli._cross_validation import cross_validate
    from min2mix.data import read_trials
    from min2mix.decoders import get_decoder, preset_options

    if folds < 0 or folds == 1:
        raise InputError(f"--folds must be at least 2, or 0 for no score, not {folds}.")
    options, chosen = (
        _options.read_options(events, window, channels, sfreq, unit, events_from, stream, rename),
        _options.parse_settings(settings),
    )
    get_decoder(model, **chosen)  # A misspelt name should not wait for the files to be read.
    check_destination(out)
    trials = read_trials(files, label=labels or None, **options)
    if trials.y is None:
        raise InputError("The trials have no labels. Save them as y, or give each file's class with --label.")
    across_subjects = len(set(trials.subject)) > 1
    decoder = get_decoder(model, **preset_options(model, preset, across_subjects=across_subjects) | chosen)
    print(f"Training {model} on {describe_trials(trials)}.", flush=True)
    decoder.fit(trials, verbose=int(sys.stderr.isatty()))
    decoder.events_ = options.get("events", {})
    decoder.save(out)
    print(f"Wrote {out}", file=sys.stderr)
    if folds:
        print(cross_validate(decoder, trials, folds))
        if doubt := doubt_about(trials):
            print(doubt)
