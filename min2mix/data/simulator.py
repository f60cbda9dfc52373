"""Simulated motor imagery, for demonstrations and tests. Scores on it say nothing about real EEG."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from scipy import fft

from min2mix.data.channels import channel_key
from min2mix.data.electrodes import electrode_directions
from min2mix.data.trials import Trials
from min2mix.errors import InputError, unknown_name

# Asking for n channels gives the first n: the motor strip first, the rim of the head last.
_ELECTRODES = """
    C3 Cz C4 FC3 FC4 CP3 CP4 FCz CPz C1 C2 C5 C6 FC1 FC2 CP1 CP2 FC5 FC6 CP5 CP6 Fz Pz P1 P2 POz F3 F4 P3 P4
    T7 T8 O1 O2 Oz F1 F2 F5 F6 P5 P6 F7 F8 P7 P8 FT7 FT8 TP7 TP8 PO3 PO4 PO7 PO8 AF3 AF4 AFz AF7 AF8
    Fp1 Fp2 Fpz P9 P10 Iz
"""
# Each source of mu and beta rhythm lies below the electrode that names it. The one at the back of the
# head stands for visual alpha, which shares the mu band and carries no label.
_SOURCES = ("C3", "C4", "Cz", "C5", "C6", "POz")
_SUPPRESSED = {"left_hand": ("C4",), "right_hand": ("C3",), "feet": ("Cz",), "tongue": ("C5", "C6")}

_BACKGROUND_SOURCES = 24
_ECCENTRICITY = 0.6  # Deeper than the cortex, which stands in for the blur of the skull.
_MU_UV, _BETA_UV, _BACKGROUND_UV, _SENSOR_UV = 6.0, 3.0, 9.0, 1.5

_FAULTS = ("cue", "before-cue", "muscle", "order", "side")
_OTHER_HAND = {"left_hand": "right_hand", "right_hand": "left_hand"}
# Where each class's cue draws the eyes, and which muscle it tenses.
_GAZE = {"left_hand": "F7", "right_hand": "F8", "feet": "Oz", "tongue": "Fpz"}
_TENSED = {"left_hand": "T7", "right_hand": "T8", "feet": "Iz", "tongue": "Fpz"}
_GAZE_UV, _MUSCLE_UV = 80.0, 12.0
_MARKER_DELAY = 1.5  # seconds
_BLOCK_TRIALS = 8
_DRIFT = 0.05  # of a source's log amplitude, from one trial to the next


def simulate(
    *,
    n_subjects: int = 1,
    n_sessions: int = 1,
    n_trials: int = 80,
    channels: int | Sequence[str] = 8,
    n_classes: int = 2,
    sfreq: float = 128.0,
    duration: float = 4.0,
    effect: float = 0.35,
    seed: int = 0,
    tmin: float = 0.0,
    faults: str | Sequence[str] = (),
) -> Trials:
    """Simulate cued motor imagery.

    Dipoles below the motor strip carry mu and beta rhythms, and imagining a movement weakens those of
    its part of the cortex. A spherical head mixes them, and sources of 1/f noise, onto 10-05 electrodes.
    Subjects differ in the place, frequency and strength of the sources; sessions differ in the position
    of the cap and the gain of each electrode.

    Parameters
    ----------
    n_subjects, n_sessions : int
        Both are numbered from 1. Asking for more of either leaves the earlier ones unchanged.
    n_trials : int
        Trials in each session of each subject, in random order and as balanced as the number allows.
    channels : int or sequence of str
        A count from 3 to 64, starting with C3, Cz and C4, or names from the 10-05 system.
    n_classes : int
        The first 2, 3 or 4 of ``left_hand``, ``right_hand``, ``feet`` and ``tongue``.
    sfreq : float
        Sampling rate in Hz.
    duration : float
        Length of a trial in seconds, from the cue.
    effect : float
        The share of its amplitude that a rhythm loses in an average subject. At 0 the labels cannot be
        decoded; 0.9 makes an easy task.
    seed : int
        The same arguments and seed give the same trials.
    tmin : float
        Start of a trial in seconds after the cue, from -10 to 0. It still ends at ``duration``.
    faults : str or sequence of str
        Faults to plant, named after the checks of `min2mix.audit` that find them. ``cue`` adds a slow
        wave that depends on the class; ``before-cue`` puts the markers 1.5 s late, and needs a negative
        ``tmin``; ``muscle`` adds fast noise that depends on the class; ``order`` records the classes in
        blocks of 8 while the rhythms drift; ``side`` swaps the labels of the hands.

    Returns
    -------
    Trials
        In microvolts.
    """
    _check_count("n_subjects", n_subjects, 1)
    _check_count("n_sessions", n_sessions, 1)
    _check_count("n_classes", n_classes, 2, len(_SUPPRESSED))
    _check_count("n_trials", n_trials, n_classes)
    _check_count("seed", seed, 0)
    _check_number("sfreq", sfreq, 32, 20_000)
    _check_number("duration", duration, 0.25, 600)
    _check_number("effect", effect, 0, 1)
    _check_number("tmin", tmin, -10, 0)
    planted = _checked_faults(faults, tmin)
    names = _channel_names(channels)
    electrodes = _locate(names)
    classes = list(_SUPPRESSED)[:n_classes]
    times = np.arange(round(tmin * sfreq), round(duration * sfreq)) / sfreq

    parts = []
    for subject in range(1, n_subjects + 1):
        head = _Head(np.random.default_rng([seed, subject]), effect, planted)
        for session in range(1, n_sessions + 1):
            rng = np.random.default_rng([seed, subject, session])
            y = rng.permutation(np.resize(classes, n_trials))
            if "order" in planted:
                block = min(_BLOCK_TRIALS, n_trials // n_classes)
                y = np.resize(np.repeat(classes, block), n_trials)
            X = head.record(rng, y, electrodes, times, sfreq)
            labels = [_OTHER_HAND.get(label, label) for label in y] if "side" in planted else y
            parts.append(Trials(X, labels, sfreq, names, subject, session, tmin=times[0]))
    return Trials.concatenate(parts)


class _Head:
    """What stays the same across one subject's sessions."""

    def __init__(self, rng: np.random.Generator, effect: float, faults: set[str]) -> None:
        self.faults = faults
        self.sources = _unit(_locate(_SOURCES) + rng.normal(0, 0.06, (len(_SOURCES), 3)))
        self.background = _unit(rng.normal(size=(_BACKGROUND_SOURCES, 3)) + np.array([0, 0, 0.8]))
        self.strength = rng.lognormal(0, 0.2, len(_SOURCES))
        self.mu_hz, self.beta_hz = rng.uniform(9.5, 12), rng.uniform(18, 24)
        self.remaining = (1 - effect) ** rng.uniform(0.7, 1.3)

    def record(
        self, rng: np.random.Generator, y: np.ndarray, electrodes: np.ndarray, times: np.ndarray, sfreq: float
    ) -> np.ndarray:
        """Return one session's signals for the cues ``y``."""
        hz = fft.rfftfreq(len(times), 1 / sfreq)
        size = (len(y), len(_SOURCES), len(times))
        rhythms = _MU_UV * _noise(rng, size, 1 / (1 + ((hz - self.mu_hz) / 1.2) ** 2))
        rhythms += _BETA_UV * _noise(rng, size, 1 / (1 + ((hz - self.beta_hz) / 3) ** 2))
        delay = _MARKER_DELAY if "before-cue" in self.faults else 0
        elapsed = np.maximum(times + delay, 0)
        rhythms *= self._envelopes(rng, y, elapsed)
        pink = (hz > 0) / np.sqrt(np.maximum(hz, 1))
        background = _BACKGROUND_UV * _noise(rng, (len(y), _BACKGROUND_SOURCES, len(times)), pink)

        # A fault draws from a stream of its own, so the rest of the signal is as without it.
        for_order, for_cue, for_muscle = rng.spawn(3)
        if "order" in self.faults:
            walk = for_order.normal(0, _DRIFT, (*size[:2], 1)).cumsum(axis=0)
            rhythms *= np.exp(walk - walk.mean(axis=0))

        cap = _unit(electrodes + rng.normal(0, 0.03, 3))
        X = _lead_field(cap, self.sources) @ rhythms + _lead_field(cap, self.background) @ background
        if "cue" in self.faults:
            wave = np.exp(-(((elapsed - 0.35) / 0.15) ** 2)) * for_cue.lognormal(0, 0.3, (len(y), 1, 1))
            X += _GAZE_UV * _spread(cap, [_GAZE[label] for label in y]) * wave
        if "muscle" in self.faults:
            bursts = _noise(for_muscle, X.shape, hz**4 / (hz**4 + 40**4) * (hz < 150)) * (elapsed > 0)
            X += _MUSCLE_UV * _spread(cap, [_TENSED[label] for label in y]) * bursts
        X *= rng.lognormal(0, 0.1) * rng.lognormal(0, 0.04, (len(cap), 1))
        return X + _SENSOR_UV * rng.standard_normal(X.shape, np.float32)

    def _envelopes(self, rng: np.random.Generator, y: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Amplitude of each source in each trial: it falls within about half a second of the cue."""
        suppressed = np.array([[source in _SUPPRESSED[label] for source in _SOURCES] for label in y])
        loss = suppressed * (1 - self.remaining ** rng.uniform(0.5, 1.5, (len(y), 1)))
        resting = self.strength * rng.lognormal(0, 0.15, suppressed.shape)
        return resting[..., None] * (1 - loss[..., None] * (1 - np.exp(-times / 0.2)))


def _noise(rng: np.random.Generator, shape: tuple[int, ...], spectrum: np.ndarray) -> np.ndarray:
    """Gaussian noise of about unit variance, with the given amplitude spectrum along its last axis."""
    gain = (spectrum / np.sqrt(np.mean(spectrum**2))).astype(np.float32)
    return fft.irfft(fft.rfft(rng.standard_normal(shape, np.float32)) * gain, shape[-1])


def _lead_field(electrodes: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Potential of radial dipoles in a uniform sphere, scaled to 1 right above each."""
    b = _ECCENTRICITY
    distance = np.sqrt(1 + b**2 - 2 * b * electrodes @ sources.T)
    return (((1 - b**2) / distance**3 - 1) / ((1 + b) / (1 - b) ** 2 - 1)).astype(np.float32)


def _spread(electrodes: np.ndarray, places: Sequence[str]) -> np.ndarray:
    """The share of each trial's artefact that reaches each electrode, as (trials, channels, 1)."""
    distance = np.linalg.norm(_locate(places)[:, None] - electrodes, axis=-1, keepdims=True)
    return np.exp(-1.5 * distance)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _locate(names: Sequence[str]) -> np.ndarray:
    directions = electrode_directions()
    unknown = [name for name in names if channel_key(name) not in directions]
    if unknown:
        raise InputError(f"Cannot simulate {', '.join(unknown)}: use names of the 10-05 system, such as C3.")
    return np.array([directions[channel_key(name)] for name in names])


def _channel_names(channels: int | Sequence[str]) -> list[str]:
    if isinstance(channels, int | np.integer):
        electrodes = _ELECTRODES.split()
        _check_count("channels", channels, 3, len(electrodes))
        return electrodes[:channels]
    names = [str(name) for name in channels] if np.ndim(channels) == 1 else []
    if not names or len({channel_key(name) for name in names}) < len(names):
        raise InputError(f"channels must be a count or a list of different names, not {channels!r}.")
    return names


def _checked_faults(faults: str | Sequence[str], tmin: float) -> set[str]:
    planted = set(map(str, np.atleast_1d(faults)))
    if unknown := planted - set(_FAULTS):
        raise unknown_name("fault", min(unknown), _FAULTS)
    if "before-cue" in planted and tmin == 0:
        raise InputError("The fault 'before-cue' shows only in the signal before the cue. Give tmin=-1.5.")
    return planted


def _check_count(name: str, value: int, low: int, high: float = np.inf) -> None:
    if not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    _check_number(name, value, low, high)


def _check_number(name: str, value: float, low: float, high: float) -> None:
    if not (isinstance(value, Real) and low <= value <= high):
        allowed = f"at least {low}" if high == np.inf else f"from {low} to {high}"
        raise InputError(f"{name} must be {allowed}, not {value!r}.")
