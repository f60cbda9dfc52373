"""From the arrays of an NPZ or MAT file to stored trials or a continuous recording."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.events import UNLABELLED, Event, event_code
from min2mix.data.recordings.formats.array_names import MAKERS_NAMES, NAMES, Arrays, Contents, plain_name
from min2mix.data.recordings.messages import clean_text, listing
from min2mix.data.recordings.source import (
    Channel,
    Request,
    Source,
    StoredTrials,
    array_reader,
    numbered_names,
    trial_reader,
)
from min2mix.data.recordings.timing import settle_rate
from min2mix.data.recordings.units import parse_unit, scale_in_name
from min2mix.errors import InputError


def arrays_source(runs: list[Arrays], request: Request, first_sample: int) -> Source:
    """Read stored trials (three axes) or continuous runs (two). MATLAB counts samples from 1."""
    sources = []
    for contents in map(Contents, runs):
        stated = _scalar(contents, "sfreq")
        unused = f" Arrays that were not used: {contents.describe_unused() or 'none'}."
        sfreq = settle_rate(stated, request.sfreq, " in an array called sfreq or fs", unused)
        if contents.X.ndim == 3:
            sources.append(_stored_trials(contents, sfreq, request))
        else:
            sources.append(_continuous(contents, sfreq, request, first_sample))
    source = sources[0] if len(sources) == 1 else _joined(sources)
    source.named = contents.names is not None
    if count := sum(event.code == UNLABELLED for event in source.on_request):
        source.problems.append(f"{count} trials are unlabelled (NaN). Only predict uses them.")
    elif not source.events and contents.describe_unused():
        source.problems.append(
            f"No labels or events were found. Arrays that were not used: {contents.describe_unused()}. "
            "--events-from takes one of them."
        )
    if plain_name(contents.signal_key) == "cnt" and contents.X.dtype == np.int16 and not request.unit_given:
        source.problems.append(
            "The BCI competitions store cnt in steps of 0.1 µV. If this is theirs, give --unit 0.1."
        )
    return source


def _joined(runs: list[Source]) -> Source:
    """Lay runs end to end, with a break between them."""
    first = runs[0]
    if any((run.sfreq, run.channels) != (first.sfreq, first.channels) for run in runs):
        raise InputError("The runs differ in rate or channels. Save each to a file of its own.")
    signals = np.hstack([run.read(range(len(run.channels)), 0, run.n_samples) for run in runs])
    source = Source(first.channels, first.sfreq, signals.shape[1], array_reader(signals))
    start = 0
    for run in runs:
        for events, own in ((source.events, run.events), (source.on_request, run.on_request)):
            events += [replace(event, onset=event.onset + start / source.sfreq) for event in own]
        source.class_names |= run.class_names
        source.problems += [problem for problem in run.problems if problem not in source.problems]
        if start:
            source.breaks.append(start)
        start += run.n_samples
    source.problems.append(
        f"{len(runs)} runs were joined. BNCI Horizon's files mark the start of a trial, which can be seconds "
        "before its cue: check --window."
    )
    return source


def _stored_trials(contents: Contents, sfreq: float, request: Request) -> Source:
    asked, names = contents.asked_for(request), contents.names
    key = asked or contents.find(NAMES["y"])
    columns = {"y": _labels(contents.take(key))} if key else {}
    order = _axis_order(contents.X.shape, len(columns["y"]) if key else None, len(names) if names else None)
    X = contents.X.transpose(order)
    for name in ("subject", "session", "group", "onset"):
        if (array := contents.get(name)) is not None:
            values = array.ravel() if name == "onset" else _labels(array.ravel())
            if len(values) not in (1, len(X)):
                raise InputError(f"{name} has {len(values)} values, but there are {len(X)} trials.")
            columns[name] = np.broadcast_to(values, len(X))
    stored = StoredTrials(len(X), X.shape[2], _tmin(contents, sfreq), columns)
    if asked:
        stored = replace(stored, origin=_origin(asked, request))
    source = stored.source(_channels(contents, X.shape[1]), sfreq, trial_reader(X.__getitem__, X.shape[2]))
    if order != (0, 1, 2) or not (key or names):
        axes = ", ".join(("trials", "channels", "samples")[axis] for axis in np.argsort(order))
        source.problems.append(
            f"The order of the axes was inferred: {contents.X.shape} was read as ({axes})."
        )
    return source


def _origin(key: str, request: Request) -> str:
    return f"array {clean_text(key if request.takes_events_from(key) else key.rpartition('.')[2])}"


def _axis_order(shape: tuple[int, ...], trials: int | None, channels: int | None) -> tuple[int, ...]:
    """Find the trial, channel and sample axes from the number of labels and of channel names."""
    fitting = [
        order
        for order in permutations(range(3))
        if trials in (None, shape[order[0]])
        and (shape[order[1]] == channels if channels else shape[order[1]] <= shape[order[2]])
    ]
    if (0, 1, 2) in fitting:
        return (0, 1, 2)
    if len(fitting) != 1:
        raise InputError(
            f"The signals have the shape {shape}, with {trials or 'no'} labels and {channels or 'no'} "
            "channel names, which does not settle the order of the axes. Save X as (trials, channels, "
            "samples), with one label a trial in y and one name a channel in ch_names."
        )
    return fitting[0]


def _tmin(contents: Contents, sfreq: float) -> float:
    if (tmin := _scalar(contents, "tmin")) is not None:
        return tmin
    found = contents.get("times")
    times = np.zeros(0) if found is None else found.ravel()
    for per_second in (1, 1000):
        if len(times) > 1 and np.isclose(np.diff(times).mean() * sfreq, per_second, rtol=0.01):
            return float(times[0]) / per_second
    return 0.0


def _continuous(contents: Contents, sfreq: float, request: Request, first_sample: int) -> Source:
    X, names, problems = contents.X, contents.names, []
    if X.shape[0] != (len(names) if names else min(X.shape)):
        if not names:
            problems.append(f"The order of the axes was inferred: {X.shape} was read as (samples, channels).")
        X = X.T
    if names and len(names) != len(X):
        raise InputError(f"There are {len(names)} channel names, but the signals have the shape {X.T.shape}.")
    source = Source(_channels(contents, len(X)), sfreq, X.shape[1], array_reader(X), problems=problems)
    certain = [
        contents.asked_for(request),
        *(contents.find(NAMES[name]) for name in ("y", "markers", "events")),
    ]
    possible = [key for key in contents.arrays if plain_name(key) in (*MAKERS_NAMES["codes"], "stims")]
    for key in dict.fromkeys(filter(None, [*certain, *possible])):
        if _add_events(source, contents, key, _origin(key, request), first_sample):
            contents.take(key)
        elif key in certain:
            raise InputError(
                f"{key} has the shape {np.squeeze(contents.arrays[key]).shape}, but the signals are {len(X)} "
                f"channels of {source.n_samples} samples. Give one value a sample, or the time of each in an "
                "array called onset (seconds)."
            )
    source.class_names = _class_names(contents, source.events)
    return source


def _add_events(source: Source, contents: Contents, key: str, origin: str, first_sample: int) -> bool:
    """Add the events of an array of codes, if its shape says when they happened."""
    values, name = np.squeeze(contents.arrays[key]), plain_name(key)
    if values.dtype == object:
        return False
    if values.shape == (source.n_samples,):
        source.add_line(values, origin, labels=name not in (*NAMES["markers"], *NAMES["events"], "trig"))
        return True
    if name == "stims" and values.shape[-1:] == (3,):  # OpenViBE's rows: seconds, code, duration.
        onsets, codes = values.reshape(-1, 3).T[:2]
    elif name == "events" and values.ndim == 2 and values.shape[1] in (2, 3):
        onsets, codes = (
            _whole_samples(values[:, 0].astype(float) - first_sample) / source.sfreq,
            values[:, -1],
        )
    else:
        codes = _from_one_hot(values).ravel()
        fitting = [
            other for other, array in contents.arrays.items() if other != key and array.size == len(codes)
        ]
        names = (*NAMES["positions"], *NAMES["onset"], *MAKERS_NAMES["positions"])
        times = next((other for name in names for other in fitting if plain_name(other) == name), None)
        if times is None or name == "trig":
            return False
        onsets = contents.take(times).ravel().astype(float)
        if plain_name(times) not in NAMES["onset"]:
            positions = onsets if plain_name(times) == "latency" else _whole_samples(onsets)
            onsets = (positions - first_sample) / source.sfreq
    limits.check_events(len(onsets))
    if not np.isfinite(onsets).all():
        raise InputError("Some events have no time (NaN).")
    events = [
        Event(float(at), event_code(code), origin=origin) for at, code in zip(onsets, codes, strict=True)
    ]
    source.add_annotations(event for event in events if event.code != UNLABELLED)
    source.on_request += [event for event in events if event.code == UNLABELLED]
    return True


def _whole_samples(positions: np.ndarray) -> np.ndarray:
    if (positions != np.round(positions)).any():
        raise InputError(
            "The events' positions are not whole samples. Times in seconds go in an array called onset."
        )
    return positions


def _class_names(contents: Contents, events: list[Event]) -> dict[str, str]:
    """The competitions and BNCI Horizon list the names of the classes in the order of their numbers in y."""
    texts = [key for key, array in contents.arrays.items() if array.dtype.kind == "U"]
    key = contents.find(("classes", "classname", "classnames"), texts)
    codes = {event.code for event in events if event.origin == "array y" and not event.is_block}
    if key is None or not all(code.removeprefix("-").isdecimal() for code in codes):
        return {}
    names = list(map(clean_text, contents.take(key).ravel()))
    return dict(zip(sorted(codes, key=int), names, strict=True)) if len(codes) == len(names) else {}


def _channels(contents: Contents, count: int) -> list[Channel]:
    limits.check_channels(count)
    names = contents.names or numbered_names(count)
    scales = [scale_in_name(name) for name in names]
    if (units := contents.get("unit")) is not None:
        stated = [_stated_scale(unit) for unit in units.ravel()]
        if len(stated) not in (1, count):
            raise InputError(f"There are {len(stated)} units for {count} channels.")
        scales = stated * (count // len(stated))
    return list(map(Channel, names, roles.roles_of(names), scales))


def _stated_scale(unit: object) -> float | None:
    try:
        return parse_unit(clean_text(unit))
    except InputError:  # Such as "a.u.", or the unit of an accelerometer.
        return None


def _from_one_hot(values: np.ndarray) -> np.ndarray:
    if values.ndim == 2 and min(values.shape) > 1 and np.isin(values, (0, 1)).all():
        for axis in (1, 0):
            if (values.sum(axis=axis) == 1).all():
                return values.argmax(axis=axis)
    return values


def _labels(values: np.ndarray) -> np.ndarray:
    """Return one label a trial: text without padding, or integers where the numbers are whole."""
    values = _from_one_hot(values)
    if np.squeeze(values).ndim > 1:
        raise InputError(f"y has the shape {values.shape}. It must hold one label a trial.")
    values = values.ravel()
    if values.dtype.kind in "US":
        return np.array([clean_text(value) for value in values])
    if not np.isfinite(values).all():
        raise InputError("Some labels are NaN. Leave out those trials, or y altogether.")
    return values.astype(int) if values.dtype.kind == "f" and (values == np.round(values)).all() else values


def _scalar(contents: Contents, name: str) -> float | None:
    if (array := contents.get(name)) is None:
        return None
    values = np.unique(array)
    try:
        if np.isfinite(number := float(values.item())):
            return number
    except ValueError:
        pass
    raise InputError(f"{name} must be one number, not {listing(values, 4) or 'empty'}.")
