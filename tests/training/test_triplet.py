import json
import os
import subprocess
from pathlib import Path

import keras
import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given, settings, strategies as st

from min2mix import InputError
from min2mix.training import (
    TripletSemiHardLoss,
    mined_triplets,
    semi_hard_triplets,
    triplet_batches,
    triplet_semihard_loss,
)
from min2mix.training.batches import paired_rows

LINE = np.array([[0.0], [1.0], [1.5], [4.0]], "float32")


def loss_and_gradient(labels, embeddings, margin=1.0, squared=False):
    embeddings = tf.constant(embeddings, tf.float32)
    with tf.GradientTape() as tape:
        tape.watch(embeddings)
        loss = triplet_semihard_loss(labels, embeddings, margin, squared)
    return float(loss), tape.gradient(loss, embeddings).numpy()


def test_mining_and_loss_by_hand():
    # Anchor 2 has no negative beyond its positive, so it takes its farthest one.
    assert semi_hard_triplets([0, 0, 1, 1], LINE).numpy().tolist() == [
        [0, 1, 2],
        [1, 0, 3],
        [2, 3, 0],
        [3, 2, 1],
    ]
    assert loss_and_gradient([0, 0, 1, 1], LINE)[0] == pytest.approx((0.5 + 0 + 2 + 0.5) / 4)
    assert float(TripletSemiHardLoss(squared=True)([0, 0, 1, 1], LINE)) == pytest.approx(5 / 4)


def test_masked_rows_take_no_part():
    padded = np.concatenate([LINE, [[1.2], [9.0]]]).astype("float32")
    loss = triplet_semihard_loss([0, 0, 1, 1, 1, 0], padded, mask=tf.constant([True] * 4 + [False] * 2))
    assert float(loss) == pytest.approx(0.75, abs=1e-5)


def test_no_positive_pair_gives_zero():
    loss, gradient = loss_and_gradient([0, 1, 2, 3], LINE)
    assert loss == 0 and not gradient.any()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(0, 3), min_size=1, max_size=9), st.sampled_from([0, 1e-20, 1, 1e6]), st.booleans()
)
def test_loss_and_gradient_are_finite_for_any_batch(labels, scale, squared):
    embeddings = np.random.default_rng(0).integers(0, 2, (len(labels), 2)) * scale
    loss, gradient = loss_and_gradient(labels, embeddings, squared=squared)
    assert 0 <= loss < np.inf and np.isfinite(gradient).all()


@pytest.mark.slow
def test_equals_tensorflow_addons():
    python = os.environ.get("MIN2MIX_ADDONS_PYTHON")
    if not python:
        pytest.skip("MIN2MIX_ADDONS_PYTHON does not name a Python with tensorflow-addons; .ci/run makes one")
    rng = np.random.default_rng(0)
    cases = [
        {
            "labels": rng.integers(0, classes, size).tolist(),
            "embeddings": rng.normal(size=(size, features)).tolist(),
            "margin": margin,
            "squared": squared,
        }
        for size, features, classes in [(8, 3, 2), (32, 18, 2), (40, 4, 4), (6, 2, 1)]
        for margin in (0.1, 1.0, 100.0)
        for squared in (False, True)
    ]
    oracle = [python, Path(__file__).with_name("addons_oracle.py")]
    answers = subprocess.run(
        oracle, input=json.dumps(cases), capture_output=True, text=True, check=True
    ).stdout
    for case, (loss, gradient) in zip(cases, json.loads(answers), strict=True):
        ours = loss_and_gradient(**case)
        assert ours[0] == pytest.approx(loss, rel=1e-4, abs=1e-5)
        np.testing.assert_allclose(ours[1], gradient, atol=1e-4)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.lists(st.integers(2, 60), min_size=2, max_size=5), st.integers(4, 40))
def test_every_anchor_has_a_positive_and_a_negative(counts, batch_size):
    y = np.repeat(range(len(counts)), counts)
    batches = paired_rows(y, batch_size, np.random.default_rng(0))
    assert batches.shape[1] == batch_size
    assert set(batches.ravel()) == set(range(len(y)))
    for rows in batches:
        distinct_rows_a_class = np.unique(y[np.unique(rows)], return_counts=True)[1]
        assert len(distinct_rows_a_class) > 1 and distinct_rows_a_class.min() > 1


def test_the_pipeline_is_seeded_and_reshuffles():
    x, y = np.arange(20.0)[:, None], np.arange(20) % 2

    def two_epochs(seed):
        batches = triplet_batches(x, y, 8, seed)
        return [[batch.numpy().ravel().tolist() for batch, _ in batches] for _ in range(2)]

    first, second = two_epochs(1)
    assert [first, second] == two_epochs(1)
    assert first != second and first != two_epochs(2)[0]


def test_mined_triplets_hold_the_trials():
    x, y = np.arange(20.0)[:, None], np.arange(20) % 2
    for anchors, positives, negatives in mined_triplets(keras.layers.Identity(), triplet_batches(x, y, 8)):
        assert len(anchors) > 0
        np.testing.assert_array_equal(anchors % 2, positives % 2)
        np.testing.assert_array_equal(anchors % 2, 1 - negatives % 2)


def test_a_class_of_one_trial_is_refused():
    with pytest.raises(InputError, match="at least 2 trials"):
        triplet_batches(np.zeros((5, 1)), [0, 0, 0, 0, 1])
