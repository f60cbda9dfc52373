"""The report of ``inspect``."""

import shlex
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from min2mix.cli._decoder_files import describe_trials
from min2mix.data.recordings import Recording, open_recording, reading
from min2mix.data.recordings.events import count_codes, evident_classes
from min2mix.data.recordings.messages import listing
from min2mix.data.recordings.suggestions import likely_classes, likely_window
from min2mix.data.recordings.timing import UnknownRateError
from min2mix.errors import InputError, InputWarning

_STAND_IN_RATE = 250.0  # Lets a file of unknown rate be opened. Nothing that depends on it is shown.
_MOST_CODES = 30


def inspect_files(
    files: list[Path],
    labels: list[str] | None,
    events: dict[str, str] | None = None,
    window: tuple[float, float] | None = None,
    **file_options: Any,
) -> None:
    """Describe every readable file, and only then fail for the others."""
    wanted = reading.checked_events(events, labels)
    label_of = dict(zip(files, reading.label_of_each(reading.distinct_files(files), labels), strict=True))
    recordings, faults, rate_unknown = [], [], set()
    with _collected_warnings():
        for path in files:
            try:
                try:
                    recordings.append(open_recording(path, **file_options))
                except UnknownRateError as error:
                    recordings.append(open_recording(path, **file_options, sfreq=_STAND_IN_RATE))
                    recordings[-1].problems = [_without_name(error, path), *_not_about_time(recordings[-1])]
                    rate_unknown.add(path)
            except InputError as error:
                faults.append(str(error))
    if labels is None and not any(recording.events or recording.source.stored for recording in recordings):
        label_of = {path: path.stem for path in files}
    elif labels is None and wanted is None:
        wanted = _guess_events(recordings)
    window = window or (None if rate_unknown else likely_window(recordings, wanted))
    for recording in recordings:
        facts = _facts(recording, recording.path not in rate_unknown)
        problems = list(recording.problems)
        if recording.path not in rate_unknown:
            facts += _try_cutting(recording, wanted, label_of[recording.path], window, problems)
        _print_block(recording.path, facts + [("Problem", problem) for problem in problems or ["none found"]])
    if faults:
        raise InputError("\n".join(faults))
    if events:
        reading.check_all_occur(
            events, [event.code for recording in recordings for event in recording.events]
        )
    if rate_unknown:
        file_options["sfreq"] = "HZ"
    guessed = (
        "the events"
        if wanted and not events
        else "the labels"
        if any(label_of.values()) and not labels
        else ""
    )
    notes = [f"{guessed} are a guess, so check them"] * bool(guessed) + ["put the rate for HZ"] * bool(
        rate_unknown
    )
    print(f"To train ({'; '.join(notes)}):" if notes else "To train:")
    print(f"  {_train_command(label_of, wanted, window, file_options)}")


def _guess_events(recordings: list[Recording]) -> dict[str, str] | None:
    if all(recording.source.stored or evident_classes(recording.events) for recording in recordings):
        return None
    return likely_classes(recordings) or None


def _facts(recording: Recording, rate_known: bool) -> list[tuple[str, str]]:
    facts = [("Channels", f"{len(recording.ch_names)}: {', '.join(recording.ch_names)}")]
    if recording.left_out:
        facts.append(
            ("Left out", listing((f"{name} ({why})" for name, why in recording.left_out.items()), 40))
        )
    length = f"{recording.duration:.1f} s" if rate_known else f"{recording.n_samples} samples"
    if stored := recording.source.stored:
        length = f"{stored.count} trials of {stored.length / recording.sfreq:.4g} s" if rate_known else length
    facts += [
        ("Rate", f"{recording.sfreq:g} Hz" if rate_known else "unknown"),
        ("Length", length),
        ("Unit", f"{recording.unit}; the signals vary by about {recording.spread:.3g} µV"),
    ]
    for origin, counts in count_codes(recording.events).items():
        codes = (f"{code!r} × {count}" for code, count in counts.most_common())
        facts.append(("Events", f"{origin}: {listing(codes, _MOST_CODES)}"))
    return facts if recording.events else [*facts, ("Events", "none")]


def _try_cutting(
    recording: Recording,
    wanted: dict[str, str] | None,
    label: str | None,
    window: tuple[float, float] | None,
    problems: list[str],
) -> list[tuple[str, str]]:
    """Cut the trials as the suggested command would, adding to ``problems`` what it would report."""
    with _collected_warnings() as caught:
        try:
            trials = reading.cut(recording, wanted, label, reading.checked_window(window))
        except InputError as error:
            problems.append(_without_name(error, recording.path))
            return []
    problems += [_without_name(w.message, recording.path) for w in caught if w.category is InputWarning]
    return [("Trials", describe_trials(trials))]


def _train_command(
    label_of: dict[Path, str | None],
    wanted: dict[str, str] | None,
    window: tuple[float, float] | None,
    file_options: dict[str, Any],
) -> str:
    words = [
        "min2mix",
        "train",
        *(f"./{path}" if str(path).startswith("-") else str(path) for path in label_of),
    ]
    for code, name in (wanted or {}).items():
        words += ["--event", code if code == name else f"{code}={name}"]
    for label in filter(None, label_of.values()):
        words += ["--label", label]
    for option, value in {"window": window, **file_options}.items():
        if isinstance(value, dict):
            words += [word for old, new in value.items() for word in (f"--{option}", f"{old}={new}")]
        elif value is not None:
            items = value if isinstance(value, list | tuple) else [value]
            words += [
                f"--{option.replace('_', '-')}",
                ",".join(str(item).removesuffix(".0") for item in items),
            ]
    return shlex.join([*words, "--out", "me.m2m"])


def _print_block(path: Path, facts: list[tuple[str, str]]) -> None:
    print(path)
    for name, text in facts:
        # Keep each code beside its count.
        lines = textwrap.wrap(
            text.replace(" × ", "\0×\0"), 98, break_long_words=False, break_on_hyphens=False
        )
        print(f"  {name:<10}" + f"\n{' ' * 12}".join(lines).replace("\0", " "))
    print()


def _not_about_time(recording: Recording) -> list[str]:
    return [problem for problem in recording.problems if "timestamps" not in problem]


def _without_name(message: object, path: Path) -> str:
    return str(message).removeprefix(f"{path}: ")


@contextmanager
def _collected_warnings() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield caught
