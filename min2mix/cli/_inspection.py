"""The report of ``inspect``."""

import textwrap
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from min2mix._console import shell_command
from min2mix.cli._decoder_files import describe_trials
from min2mix.data import Trials
from min2mix.data.recordings import Event, Recording, open_recording, reading, suggestions
from min2mix.data.recordings.cues import choose_cues
from min2mix.data.recordings.cutting import DEFAULT_WINDOW
from min2mix.data.recordings.events import by_origin
from min2mix.data.recordings.messages import listing
from min2mix.data.recordings.quality import LASTING_SHARE
from min2mix.data.recordings.timing import UnknownRateError
from min2mix.data.survey import Survey
from min2mix.errors import InputError, InputWarning

_STAND_IN_RATE = 250.0  # Lets a file of unknown rate be opened. Nothing that depends on it is shown.
_MOST_CODES = 30
_SHORTEST_TRIAL = 0.4  # seconds, for any decoder
# The default decoder reads up to 40 Hz, and tangent-space up to 30.
_DEFAULT_NEEDS_HZ, _ANY_NEEDS_HZ = 80, 60
_RARE_FAULT = 0.05  # share of the trials
_ADVICE = {
    "Hum": "Poor contact or a mains cable nearby is the usual cause.",
    "Drift": "Electrodes that have not settled, sweat and moving eyes are the usual causes.",
}

Facts = list[tuple[str, str]]


@dataclass
class _Plan:
    """How the files would be cut."""

    label_of: dict[Path, str | None]
    events: dict[str, str] | None
    window: tuple[float, float] | None
    guess: str = ""  # what the user did not say and the files do not show for certain


def inspect_files(
    files: list[Path],
    labels: list[str] | None,
    events: dict[str, str] | None = None,
    window: tuple[float, float] | None = None,
    **file_options: Any,
) -> None:
    """Describe every readable file, and only then fail for the others."""
    label_of = dict(zip(files, reading.label_of_each(reading.distinct_files(files), labels), strict=True))
    plan = _Plan(label_of, reading.checked_events(events, labels), reading.checked_window(window))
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
    if not (labels or events):
        _guess_classes(plan, recordings)
    plan.window = plan.window or (
        None if rate_unknown else suggestions.likely_window(recordings, plan.events)
    )
    parts: list[Trials | None] = []
    codes = reading.SeenCodes()
    for recording in recordings:
        codes.add(recording)
        facts, problems = _facts(recording, recording.path not in rate_unknown), list(recording.problems)
        if recording.path in rate_unknown:
            parts.append(None)
        else:
            _add_interference(recording, facts, problems)
            parts.append(_try_cutting(recording, plan, facts, problems))
        _print_block(recording.path, facts + [("Problem", problem) for problem in problems or ["none found"]])
    if faults:
        raise InputError("\n".join(faults))
    codes.check(events)
    if rate_unknown:
        print("Nothing can be trained without the sampling rate. Run this again with --sfreq.")
    elif obstacle := _obstacle(recordings, parts):
        print(textwrap.fill(f"Nothing can be trained yet. {obstacle}", 110, break_on_hyphens=False))
    else:
        print(f"To train ({plan.guess} are a guess, so check them):" if plan.guess else "To train:")
        model = {} if recordings[0].sfreq > _DEFAULT_NEEDS_HZ else {"model": "tangent-space"}
        print(f"  {_train_command(plan, file_options | model)}")


def _guess_classes(plan: _Plan, recordings: list[Recording]) -> None:
    events = suggestions.likely_classes(recordings)
    all_unlabelled = not any(recording.events for recording in recordings)
    if events and len(events) > 1:
        plan.events, plan.guess = events, "the events"
    elif (events is not None or all_unlabelled) and (
        labels := suggestions.likely_labels(list(plan.label_of))
    ):
        plan.label_of, plan.guess = dict(zip(plan.label_of, labels, strict=True)), "the labels"
    elif events:
        plan.events, plan.guess = events, "the events"


def _obstacle(recordings: list[Recording], parts: list[Trials | None]) -> str | None:
    """Say why ``train`` would refuse the trials that were cut."""
    by_file = "If each file is one class, give the files of all classes, with a --label for each."
    cut = [part for part in parts if part is not None and part.y is not None]
    if not any(recording.events for recording in recordings) and not cut:
        return f"No events were found. {by_file} If a column or channel holds them, give --events-from."
    # A run of `record` that has no trial is left out by `train`.
    used = [one for one, part in zip(recordings, parts, strict=True) if part or not one.source.is_own_run]
    if not cut or len(cut) < len(used):
        return "Not every file gave labelled trials: see the problems above."
    try:
        with _collected_warnings():
            trials = reading.join(cut, [recording.path for recording in used])
    except InputError as error:
        return str(error)
    if trials.sfreq <= _ANY_NEEDS_HZ:
        return f"A rate of {trials.sfreq:g} Hz cannot hold the rhythms up to 30 Hz that decoders read."
    if trials.shape[2] < max(_SHORTEST_TRIAL * trials.sfreq, trials.shape[1]):
        return f"Trials must last {_SHORTEST_TRIAL} s, and have more samples than channels. Widen --window."
    counts = Counter(trials.y.tolist())
    rarest, count = counts.most_common()[-1]
    if len(counts) < 2:
        return f"All trials are {rarest}, and two classes are needed. Name them with --event. {by_file}"
    if count < suggestions.FEWEST_TRIALS:
        return (
            f"Each class needs {suggestions.FEWEST_TRIALS} trials, and {rarest} has {count}. Add recordings, "
            "choose the classes with --event, or cut blocks with a shorter --window."
        )
    return None


def _facts(recording: Recording, rate_known: bool) -> Facts:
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
    facts += [("Events", text) for text in _describe_events(recording.events) or ["none"]]
    return facts + [("Not used", text) for text in _describe_events(recording.source.set_aside)]


def _add_interference(recording: Recording, facts: Facts, problems: list[str]) -> None:
    for found in recording.survey.interference:
        facts.append((found.kind, str(found)))
        if found.is_large:
            problems.append(
                f"{found.kind} of up to {found.worst:.0f} {found.unit}. {_ADVICE[found.kind]} Decoders "
                "remove it, unless clean=False as in the papers' presets."
            )


def _passing_faults(recording: Recording, trials: Trials) -> list[str]:
    """Report the channels that are bad in some trials, but too seldom for the reader to have said so."""
    reported = recording.survey.bad_channels(LASTING_SHARE)
    found = Survey(trials.X, trials.sfreq, recording.ch_names).bad_channels(_RARE_FAULT)
    passing = [f"{name} ({fault})" for name, fault in found.items() if name not in reported]
    advice = "Decoders do without a channel where it is bad, unless clean=False."
    return [f"Bad at times: {listing(passing)}. {advice}"] if passing else []


def _describe_events(events: list[Event]) -> list[str]:
    counts = {origin: Counter(event.code for event in own) for origin, own in by_origin(events).items()}
    return [
        f"{origin}: {listing((f'{code!r} × {n}' for code, n in own.most_common()), _MOST_CODES)}"
        for origin, own in counts.items()
    ]


def _try_cutting(recording: Recording, plan: _Plan, facts: Facts, problems: list[str]) -> Trials | None:
    """Cut the trials as the suggested command would, and add to ``facts`` and ``problems``."""
    label = plan.label_of[recording.path]
    if not (recording.events or recording.source.stored or plan.events or label):
        return None
    with _collected_warnings() as caught:
        try:
            trials = reading.cut(recording, plan.events, label, plan.window)
        except InputError as error:
            problems += {_without_name(error, recording.path)} - set(problems)
            return None
    problems += [_without_name(w.message, recording.path) for w in caught if w.category is InputWarning]
    problems += _passing_faults(recording, trials)
    facts.append(("Trials", describe_trials(trials)))
    if label is None and not recording.source.stored and len(by_origin(recording.events)) > 1:
        with _collected_warnings():
            cues = choose_cues(recording, plan.events, plan.window or DEFAULT_WINDOW)
        facts.append(("Cues from", listing(by_origin(event for event, _ in cues))))
    if len(subjects := dict.fromkeys(trials.subject.tolist())) > 1:
        facts.append(("Subjects", listing(subjects)))
    return trials


def _train_command(plan: _Plan, options: dict[str, Any]) -> str:
    words = [
        "min2mix",
        "train",
        *(f"./{path}" if str(path).startswith("-") else str(path) for path in plan.label_of),
    ]
    for code, name in (plan.events or {}).items():
        words += ["--event", code if code == name and "=" not in code else f"{code}={name.replace('=', '_')}"]
    for label in filter(None, plan.label_of.values()):
        words += ["--label", label]
    for option, value in {"window": plan.window, **options}.items():
        flag = f"--{option.replace('_', '-')}"
        if isinstance(value, dict):
            words += [word for old, new in value.items() for word in (flag, f"{old}={new}")]
        elif value is not None:
            items = value if isinstance(value, list | tuple) else [value]
            words += [flag, ",".join(f"{item:.10g}" if isinstance(item, float) else item for item in items)]
    return shell_command([*words, "--out", "me.m2m"])


def _print_block(path: Path, facts: Facts) -> None:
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
