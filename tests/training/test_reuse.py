"""A fit trains the network that was built, whatever was compiled before."""

import pickle

import keras
import numpy as np
import pytest

import min2mix
from min2mix.training import reuse
from tests.training.small import TRIALS, Small

pytestmark = pytest.mark.slow

STRENGTH = 0.1


class Scale(keras.layers.Layer):
    def call(self, x):
        return x * STRENGTH


def relu(x):
    return keras.ops.leaky_relu(x, STRENGTH)


MIDDLES = {
    "an argument": lambda x: keras.layers.Dropout(STRENGTH)(x),
    "a constant": lambda x: x * STRENGTH,
    "a regulariser": lambda x: keras.layers.Dense(2, kernel_regularizer=keras.regularizers.L2(STRENGTH))(x),
    "a layer's code": lambda x: Scale()(x),
    "a function named like one of Keras's": lambda x: keras.layers.Activation(relu)(x),
}


@pytest.mark.parametrize("kind", MIDDLES)
def test_a_changed_global_changes_the_training(kind, monkeypatch):
    class Own(Small):
        def middle(self, x):
            return MIDDLES[kind](x)

    before = Own(epochs=2).fit(TRIALS).history_["loss"].tolist()
    monkeypatch.setitem(globals(), "STRENGTH", 0.9)
    assert Own(epochs=2).fit(TRIALS).history_["loss"].tolist() != before


@pytest.mark.parametrize("carry", [lambda decoder: decoder, lambda d: pickle.loads(pickle.dumps(d))])
def test_frozen_layers_stay_as_they_are_through_calibration(carry):
    decoder = Small(epochs=2).fit(TRIALS)
    for name in ("mix", "norm"):
        decoder.model_.get_layer(name).trainable = False

    def changed(calibrated):
        pairs = zip(decoder.model_.weights, calibrated.model_.weights, strict=True)
        return {old.path.split("/")[0] for old, new in pairs if not np.array_equal(old, new)}

    assert changed(carry(decoder).calibrate(TRIALS).calibrate(TRIALS)) == {"last"}
    decoder.model_.get_layer("norm").trainable = True
    assert changed(carry(decoder).calibrate(TRIALS)) == {"norm", "last"}
    decoder.model_.trainable = False
    with pytest.raises(min2mix.InputError, match="nothing to train"):
        carry(decoder).calibrate(TRIALS)


def test_a_file_remembers_frozen_layers(tmp_path):
    decoder = min2mix.load("min2net-bcic2b")
    decoder.model_.layers[1].trainable = False
    decoder.save(tmp_path / "frozen.m2m")
    loaded = min2mix.load(tmp_path / "frozen.m2m").model_
    assert not loaded.layers[1].norm.trainable and loaded.layers[2].norm.trainable
    assert len(loaded.trainable_weights) == len(decoder.model_.trainable_weights)


def test_seeds_margins_and_loss_weights_share_a_step_and_other_options_do_not():
    def describe(**options):
        return reuse._describe(min2mix.networks.min2net(100, 3, **options))

    assert describe() == describe(margin=5.0, loss_weights=(1, 2, 3)) != describe(squared=False)


@pytest.mark.parametrize("name", min2mix.networks.__all__)
def test_every_network_of_ours_can_share_its_step(name):
    build = getattr(min2mix.networks, name)
    sizes = (5, 2) if name == "spectral_spatial_cnn" else (300, 3)
    options = {"sfreq": 100, "bands": ((8, 13),), "n_segments": 2} if name == "min2mix" else {}
    first, second = (reuse._describe(build(*sizes, **options)) for _ in range(2))
    assert first is not None and first == second
