"""A continuous simulated recording with cues, and decoders that need no TensorFlow."""

from functools import cache

import mne
import numpy as np

import min2mix

SFREQ = 128
LENGTH = 2 * SFREQ
CODES = {"left_hand": "T1", "right_hand": "T2"}


@cache
def sessions():
    trials = min2mix.simulate(n_sessions=2, n_trials=16, channels=4, sfreq=SFREQ, duration=3, effect=0.6)
    return trials[trials.session == 1], trials[trials.session == 2][:8]


@cache
def fitted(align="causal"):
    """Takes 0.5 to 2.5 s after a cue."""
    training = sessions()[0]
    training = training.replace(X=training.X[..., 64 : 64 + LENGTH], tmin=0.5)
    decoder = min2mix.get_decoder("tangent-space", align=align).fit(training)
    decoder.events_ = {code: label for label, code in CODES.items()}
    return decoder


def signal():
    """The second session's trials end to end: a cue every 3 s, the first at 0."""
    return np.concatenate(sessions()[1].X, axis=1)


def cues():
    return [(3.0 * number, label) for number, label in enumerate(sessions()[1].y.tolist())]


def offline(decoder, kept=slice(None)):
    trials = sessions()[1][kept]
    if not decoder._uses_baseline:
        return decoder.predict_proba(trials)
    before = np.concatenate([np.full_like(trials.X[:1], np.nan), sessions()[1].X[:-1]])[kept]
    return decoder.predict_proba(trials.replace(before=before))


def write_fif(path, samples):
    raw = mne.io.RawArray(
        samples * 1e-6, mne.create_info(sessions()[1].ch_names, SFREQ, "eeg"), verbose="error"
    )
    raw.set_annotations(
        mne.Annotations([time for time, _ in cues()], 0, [CODES[label] for _, label in cues()])
    )
    raw.save(path, fmt="double", verbose="error")
    return path
