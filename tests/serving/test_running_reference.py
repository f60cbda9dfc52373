"""One trial a request, with the client carrying the session's reference."""

import numpy as np
import pytest
import tensorflow as tf
from numpy.testing import assert_allclose

import min2mix
from tests.serving.sessions import Served

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=[min2mix.Min2Mix, min2mix.TangentSpace])
def causal(request, trials, tmp_path_factory):
    decoder = request.param(align="session").fit(trials)
    served = Served(decoder.export(tmp_path_factory.mktemp("running")))
    return served, decoder.set_params(align="causal")


def test_two_clients_in_one_batch_each_get_their_own_causal_decisions(causal, trials):
    served, decoder = causal
    other = min2mix.simulate(n_trials=12, channels=8, sfreq=160, seed=9)
    running, answers = np.zeros((2, 65)), []
    for pair in zip(trials.X, other.X, strict=True):
        outputs = served("predict_running", trials=pair, running_reference=running)
        running = outputs["running_reference"]
        answers.append(outputs["probabilities"])
    expected = np.stack([decoder.predict_proba(trials), decoder.predict_proba(other)], axis=1)
    assert_allclose(answers, expected, atol=1e-4)
    assert running[:, -1].tolist() == [12, 12]


def test_a_request_needs_a_reference_for_each_row(causal, trials):
    with pytest.raises(tf.errors.InvalidArgumentError, match="one running reference for each trial"):
        causal[0]("predict_running", trials=trials.X[:2], running_reference=np.zeros((1, 65)))


def test_no_row_can_spoil_another(causal, trials):
    x, running = trials.X[:7].copy(), np.zeros((7, 65), np.float32)
    x[1, 2, 100], x[2], x[3] = np.nan, x[2] * 1e-6, 0
    running[4], running[5], running[6] = -1, np.nan, np.append(-1e9 * np.eye(8), 50)
    outputs = causal[0]("predict_running", trials=x, running_reference=running)
    assert outputs["usable"].tolist() == [True] + [False] * 6
    assert_allclose(outputs["probabilities"][0], causal[1].predict_proba(trials[:1])[0], atol=1e-4)
    assert (outputs["probabilities"][1:] == 0.5).all()
    assert_allclose(outputs["running_reference"][1:], running[1:])


def test_clients_may_send_more_channels_in_another_order(trials, tmp_path):
    decoder = min2mix.FBCSPSVM().fit(trials.pick(trials.ch_names[4:0:-1]))
    served = Served(decoder.export(tmp_path, channels=trials.ch_names))
    assert_allclose(served(trials=trials.X)["probabilities"], decoder.predict_proba(trials), atol=1e-4)
    with pytest.raises(min2mix.InputError, match="Missing channels"):
        decoder.export(tmp_path, channels=trials.ch_names[:2])
    with pytest.raises(min2mix.InputError, match="trials of 4 s, not 3 s"):
        decoder.export(tmp_path, window=(0, 3))
