"""However a session's trials are grouped into calls, the answer is right or comes with a warning."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import min2mix
from min2mix import InputWarning, Trials
from tests.serving.sessions import Served

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")


@pytest.fixture(scope="module")
def sessions():
    trials = min2mix.simulate(n_sessions=2, n_trials=80, channels=3, duration=2, sfreq=100, effect=0.7)
    return trials[trials.session == 1], trials[trials.session == 2]


def groupings(session):
    left, right = (np.flatnonzero(session.y == label) for label in np.unique(session.y))
    fifth = len(left) // 5
    return {
        "whole": [session],
        "singly": [session.replace(session=np.arange(len(session)))],
        "80/20": [session[np.r_[a[: 4 * fifth], b[:fifth]]] for a, b in ((left, right), (right, left))],
        "one class": [session[left], session[right]],
    }


def accuracies(decoder, session):
    return {
        name: np.mean([decoder.score(call) for call in calls]) for name, calls in groupings(session).items()
    }


@pytest.mark.parametrize("align", ["session", "causal"])
def test_the_default_decoder_keeps_its_accuracy(sessions, align):
    scores = accuracies(min2mix.Min2Mix(align=align).fit(sessions[0]), sessions[1])
    assert min(scores.values()) > scores["whole"] - 0.06 > 0.8


def test_so_does_its_export(sessions, tmp_path):
    served = Served(min2mix.Min2Mix().fit(sessions[0]).export(tmp_path))
    for call in groupings(sessions[1])["one class"]:
        assert np.mean(served(trials=call.X)["label"].astype(str) == call.y) > 0.8


def test_on_2b(real_data):
    warnings.filterwarnings("ignore", ".* is noisy in")  # Four of its trials are.
    scores = []
    for path in sorted((real_data / "bcic2b").glob("B0?.npz")):
        own = min2mix.read_trials(path)
        scores.append(accuracies(min2mix.Min2Mix().fit(own[own.session <= 3]), own[own.session == 4]))
    means = {name: np.mean([person[name] for person in scores]) for name in scores[0]}
    assert means["whole"] >= 0.835 and min(means.values()) >= 0.79


@pytest.mark.parametrize(
    "decoder",
    [
        min2mix.TangentSpace(align="session"),
        min2mix.FBCSPSVM(align="causal"),
        min2mix.Min2Mix(baseline=False),
    ],
    ids=repr,
)
def test_other_aligning_decoders_warn_with_labels_and_without(decoder, sessions):
    decoder.fit(sessions[0])
    decoder.predict(sessions[1])
    decoder.predict(sessions[1].replace(y=None))
    left = sessions[1][sessions[1].y == "left_hand"]
    with pytest.warns(InputWarning, match="are mostly of one class, 'left_hand'"):
        decoder.predict(left)
    with pytest.warns(InputWarning, match="seem to be mostly of one class, 'left_hand'"):
        decoder.predict(left.X)


def test_a_released_file_warns():
    decoder = min2mix.load(Path(__file__).parents[1] / "formats" / "decoder-v1" / "min2mix.m2m")
    trials = min2mix.simulate(n_trials=24, channels=3, duration=1, sfreq=128)
    with pytest.warns(InputWarning, match="mostly of one class"):
        decoder.predict(trials[trials.y == "right_hand"])


def test_without_a_baseline_the_class_is_still_kept_and_warned_of(sessions):
    late = [part.replace(X=part.X[:, :, 80:], tmin=0.8) for part in sessions]
    decoder = min2mix.Min2Mix().fit(late[0])
    for call in groupings(late[1])["one class"]:
        with pytest.warns(InputWarning, match="mostly of one class"):
            assert decoder.score(call) > 0.75


def test_consecutive_windows_have_no_baseline_either(sessions):
    left = sessions[1][sessions[1].y == "left_hand"]
    with pytest.warns(InputWarning, match="mostly of one class"):
        min2mix.Min2Mix().fit(sessions[0]).predict(left.replace(onset=2.0 * np.arange(len(left))))


@pytest.mark.parametrize("decoder", [min2mix.Min2Mix(), min2mix.TangentSpace(align="session")], ids=repr)
def test_a_calibrated_decoder_starts_from_that_persons_reference(decoder, sessions):
    person = sessions[1].replace(X=sessions[1].X * np.float32([[3], [1], [0.5]]))
    calibrated = decoder.fit(sessions[0]).calibrate(person[:20])
    assert calibrated.score(person[20:].replace(session=np.arange(60))) > 0.8


def test_labels_that_are_no_class_are_warned_of(sessions):
    decoder = min2mix.TangentSpace().fit(sessions[0])
    with pytest.warns(InputWarning, match="count as wrong"), warnings.catch_warnings(action="always"):
        assert decoder.score(Trials(sessions[1].X, np.full(80, "left"), 100)) == 0
