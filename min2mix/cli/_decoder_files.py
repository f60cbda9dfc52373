"""Reading recordings the way a fitted decoder expects them, and writing decoders."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from min2mix.errors import InputError

if TYPE_CHECKING:
    from min2mix.data import Trials
    from min2mix.data.recordings import Recording


def read_for(
    decoder: Any,
    files: list[Path],
    label: list[str] | None,
    *,
    unlabelled: bool,
    events: dict[str, str] | None = None,
    window: tuple[float, float] | None = None,
    channels: list[str] | None = None,
    **file_options: Any,
) -> dict[Path, Trials]:
    """Return each file's trials, by default with the decoder's events, window and channels.

    With ``unlabelled``, cues of unknown class count too, and a file without events is cut into windows.
    """
    from min2mix.data.baseline import baseline_seconds
    from min2mix.data.recordings import cutting, open_recording, reading

    wanted = reading.checked_events(events, label or None)
    labels = reading.label_of_each(reading.distinct_files(files), label or None)
    span = reading.checked_window(window or decoder.window_)
    before = baseline_seconds(decoder)
    parts: dict[Path, Trials] = {}
    codes = reading.SeenCodes()
    for number, (path, whole) in enumerate(zip(files, labels, strict=True), 1):
        recording = open_recording(path, channels=channels or decoder.ch_names_, **file_options)
        codes.add(recording)
        known = wanted or _known_events(decoder, recording, unlabelled)
        has_no_cues = all(event.marks_bad_span for event in recording.events)
        with reading.skipping_an_empty_run(recording, others_remain=bool(parts) or number < len(files)):
            if unlabelled and has_no_cues and not (known or whole):
                trials = cutting.cut_whole(recording, None, span, before)
            else:
                trials = reading.cut(recording, known, whole, span, before)
            parts[path] = reading.place(trials, recording, number if whole is None else 1)
    codes.check(wanted)
    return parts


def as_classes(decoder: Any, trials: Trials) -> list[Any]:
    """Return the labels as the decoder spells them, where it has them: a file's "1" may be its class 1."""
    from min2mix.data.recordings.events import event_code

    classes = {event_code(name): name for name in decoder.classes_.tolist()}
    labels = [""] * len(trials) if trials.y is None else trials.y.tolist()
    return [classes.get(event_code(label), label) for label in labels]


def check_destination(out: Path) -> None:
    """Refuse, before any time is spent, a place where the decoder cannot go or would destroy a recording."""
    from min2mix.data.recordings.formats import SUFFIXES, VENDOR_SUFFIXES

    if out.is_dir():
        raise InputError(f"--out is the folder {out}. Give a file name, as in {out / 'me.m2m'}.")
    if out.suffix.lower() in (*SUFFIXES, *VENDOR_SUFFIXES, ".eeg", ".vmrk", ".fdt"):
        raise InputError(f"--out {out} is named like a recording. Give a name that ends in .m2m.")
    out.parent.mkdir(parents=True, exist_ok=True)


def describe_trials(trials: Trials) -> str:
    labels = Counter(["unlabelled"] * len(trials) if trials.y is None else trials.y.tolist())
    counts = ", ".join(f"{count} × {label}" for label, count in sorted(labels.items()))
    span = f"{trials.window[0]:g} to {trials.window[1]:.4g} s at {trials.sfreq:g} Hz"
    return f"{len(trials)} trials ({counts}), {trials.shape[1]} channels, {span}"


def _known_events(decoder: Any, recording: Recording, unlabelled: bool) -> dict[str, Any] | None:
    """Find the file's cues: by the codes of training, else the classes' names, else the GDF standard."""
    from min2mix.data.recordings.events import GDF_CUES, GDF_UNKNOWN_CUE, UNLABELLED, match_codes

    classes = decoder.classes_.tolist()
    unknown = match_codes({GDF_UNKNOWN_CUE: "", UNLABELLED: ""} if unlabelled else {}, recording.codes)
    listed = {event.code for event in recording.events}
    for known, codes in (
        # A marker line's resting level is a cue only if it was one in training.
        (decoder.events_, recording.codes),
        ({name: name for name in classes}, listed),
        ({code: name for code, name in recording.source.class_names.items() if name in classes}, listed),
        ({code: name for code, name in GDF_CUES.items() if name in classes}, listed),
    ):
        if not listed.isdisjoint(found := match_codes(known, codes)):
            return unknown | {code: str(name) for code, name in found.items()}
    return unknown or None
