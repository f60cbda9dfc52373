"""Making sense of the named arrays in an NPZ or MAT file."""

from itertools import permutations

import numpy as np

from min2mix.data.channels import is_electrode
from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.events import Event, event_code, events_from_column
from min2mix.data.recordings.formats.triggers import add_trigger_events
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

# What each array may be called, in lower case and in order of preference.
_NAMES = {
    "X": ("x", "data", "eeg", "signals", "signal", "epochs", "trials", "cnt"),
    "y": ("y", "labels", "label", "classlabel", "targets", "target"),
    "sfreq": (
        "sfreq",
        "fs",
        "srate",
        "sampling_rate",
        "samplingrate",
        "sample_rate",
        "samplerate",
        "fsample",
    ),
    "ch_names": ("ch_names", "channels", "channel_names", "chan_names", "clab"),
    "unit": ("unit", "units"),
    "markers": ("markers", "marker", "trigger", "triggers", "stim"),
    "events": ("events",),
    "positions": ("pos", "trial"),
    "onset": ("onset", "onsets"),
    "tmin": ("tmin",),
    "times": ("times",),
    "subject": ("subject", "subjects"),
    "session": ("session", "sessions"),
    "group": ("group", "groups"),
}
KNOWN_NAMES = frozenset(name for names in _NAMES.values() for name in names)

Arrays = dict[str, np.ndarray]


def arrays_source(arrays: Arrays, request: Request, first_sample: int) -> Source:
    """Read stored trials (three axes) or a continuous recording (two). MATLAB counts samples from 1."""
    found = _identify(arrays)
    sfreq = settle_rate(_scalar(found, "sfreq"), request.sfreq, " in an array called sfreq or fs")
    names = [clean_text(name) for name in found["ch_names"].ravel()] if "ch_names" in found else None
    if found["X"].ndim == 3:
        source = _stored_trials(found, names, sfreq)
    else:
        source = _continuous(found, names, sfreq, first_sample)
    source.named = names is not None
    return source


def _identify(arrays: Arrays) -> Arrays:
    signals = {
        name: array for name, array in arrays.items() if array.ndim in (2, 3) and array.dtype.kind in "fiu"
    }
    found = {}
    for meaning, names in _NAMES.items():
        candidates = signals if meaning == "X" else arrays
        for name in names:
            matches = [key for key in candidates if key.rpartition(".")[2].lower() == name]
            if len(matches) > 1 and not all(
                np.array_equal(arrays[matches[0]], arrays[key]) for key in matches
            ):
                raise InputError(
                    f"{meaning} could be any of {listing(matches)}. Save one recording to a file."
                )
            if matches:
                found[meaning] = arrays[matches[0]]
                break
    large = [array for array in signals.values() if array.size > 1000 and min(array.shape) > 1]
    if "X" not in found and len(large) != 1:
        held = (
            listing(f"{clean_text(name)} {array.shape}" for name, array in arrays.items()) or "no plain array"
        )
        raise InputError(
            "The signals must be one array of real numbers called X, of shape (trials, channels, samples) "
            f"or (channels, samples). The file has: {held}."
        )
    if "X" not in found:
        found["X"] = large[0]
    if "ch_names" in found and found["ch_names"].dtype.kind not in "US":
        del found["ch_names"]  # A count or a list of numbers.
    # EEGLAB and FieldTrip call the names of the channels "labels".
    if "y" in found and found["y"].dtype.kind == "U" and _names_electrodes(found["y"].ravel()):
        found.setdefault("ch_names", found.pop("y"))
    return found


def _names_electrodes(texts: np.ndarray) -> bool:
    return len(set(texts)) == len(texts) and 2 * sum(map(is_electrode, texts)) > len(texts)


def _stored_trials(found: Arrays, names: list[str] | None, sfreq: float) -> Source:
    labels = _labels(found["y"]) if "y" in found else None
    order = _axis_order(
        found["X"].shape, None if labels is None else len(labels), len(names) if names else None
    )
    X = found["X"].transpose(order)
    columns = {} if labels is None else {"y": labels}
    for name in ("subject", "session", "group", "onset"):
        if name in found:
            values = found[name].ravel() if name == "onset" else _labels(found[name].ravel())
            if len(values) not in (1, len(X)):
                raise InputError(f"{name} has {len(values)} values, but there are {len(X)} trials.")
            columns[name] = np.broadcast_to(values, len(X))
    stored = StoredTrials(len(X), X.shape[2], _tmin(found, sfreq), columns)
    source = stored.source(
        _channels(found, names, X.shape[1]), sfreq, trial_reader(X.__getitem__, X.shape[2])
    )
    if labels is None and names is None:
        source.problems.append(
            f"With no y or ch_names to go by, {X.shape} was read as (trials, channels, samples)."
        )
    return source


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


def _tmin(found: Arrays, sfreq: float) -> float:
    if "tmin" in found:
        return _scalar(found, "tmin") or 0.0
    times = found.get("times", np.zeros(0)).ravel()
    for per_second in (1, 1000):
        if len(times) > 1 and np.isclose(np.diff(times).mean() * sfreq, per_second, rtol=0.01):
            return float(times[0]) / per_second
    return 0.0


def _continuous(found: Arrays, names: list[str] | None, sfreq: float, first_sample: int) -> Source:
    X = found["X"]
    if X.shape[0] != (len(names) if names else min(X.shape)):
        X = X.T
    if names and len(names) != len(X):
        raise InputError(f"There are {len(names)} channel names, but the signals have the shape {X.T.shape}.")
    source = Source(_channels(found, names, len(X)), sfreq, X.shape[1], array_reader(X))
    add_trigger_events(source)
    cues = None
    if "positions" in found:
        cues = _seconds(found["positions"].ravel(), first_sample, sfreq)
    elif "onset" in found:
        cues = found["onset"].ravel()
    for name in ("y", "markers", "events"):
        if name not in found:
            continue
        values, origin = np.squeeze(found[name]), f"array {name}"
        if values.shape == (source.n_samples,):
            source.events += events_from_column(values, sfreq, origin, labels=name == "y")
        elif name == "events" and values.ndim == 2 and values.shape[1] in (2, 3):
            source.events += _events(_seconds(values[:, 0], first_sample, sfreq), values[:, -1], origin)
        elif cues is not None and values.size == len(cues):
            source.events += _events(cues, values.ravel(), origin)
        else:
            raise InputError(
                f"{name} has the shape {values.shape}, but the signals are {len(X)} channels of "
                f"{source.n_samples} samples. Give one value a sample, or the time of each in an array "
                "called onset (seconds)."
            )
    return source


def _seconds(positions: np.ndarray, first_sample: int, sfreq: float) -> np.ndarray:
    positions = positions.astype(float)
    if (positions != np.round(positions)).any():
        raise InputError(
            "The events' positions are not whole samples. Times in seconds go in an array called onset."
        )
    return (positions - first_sample) / sfreq


def _events(onsets: np.ndarray, codes: np.ndarray, origin: str) -> list[Event]:
    limits.check_events(len(onsets))
    if not np.isfinite(onsets).all():
        raise InputError("Some events have no time (NaN).")
    return [Event(float(at), event_code(code), origin=origin) for at, code in zip(onsets, codes, strict=True)]


def _channels(found: Arrays, names: list[str] | None, count: int) -> list[Channel]:
    limits.check_channels(count)
    names = names or numbered_names(count)
    scales = [scale_in_name(name) for name in names]
    if "unit" in found:
        stated = [_stated_scale(unit) for unit in found["unit"].ravel()]
        if len(stated) not in (1, count):
            raise InputError(f"There are {len(stated)} units for {count} channels.")
        scales = stated * (count // len(stated))
    return list(map(Channel, names, roles.roles_of(names), scales))


def _stated_scale(unit: object) -> float | None:
    try:
        return parse_unit(clean_text(unit))
    except InputError:  # Such as "a.u.", or the unit of an accelerometer.
        return None


def _labels(values: np.ndarray) -> np.ndarray:
    """Return one label a trial: text without padding, or integers where the numbers are whole."""
    if values.ndim == 2 and min(values.shape) > 1 and np.isin(values, (0, 1)).all():
        for axis in (1, 0):
            if (values.sum(axis=axis) == 1).all():  # One-hot.
                return values.argmax(axis=axis)
    if np.squeeze(values).ndim > 1:
        raise InputError(f"y has the shape {values.shape}. It must hold one label a trial.")
    values = values.ravel()
    if values.dtype.kind in "US":
        return np.array([clean_text(value) for value in values])
    if not np.isfinite(values).all():
        raise InputError("Some labels are NaN. Leave out those trials, or y altogether.")
    return values.astype(int) if values.dtype.kind == "f" and (values == np.round(values)).all() else values


def _scalar(found: Arrays, name: str) -> float | None:
    if name not in found:
        return None
    values = np.unique(found[name])
    try:
        if np.isfinite(number := float(values.item())):
            return number
    except ValueError:
        pass
    raise InputError(f"{name} must be one number, not {listing(values, 4) or 'empty'}.")
