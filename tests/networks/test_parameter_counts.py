import numpy as np
import pytest

from min2mix import InputError, networks

FOUR_CLASSES = (1000, 22, 4)
TWO_CLASSES = (1000, 22, 2)
SINC_PAPER = {"sfreq": 250, "variant": "sinc-eegnet"}
LONG_KERNELS = {"kernel_lengths": (15, 31, 63, 125), "n_filters": 9}

# Printed in the papers of MIN2Net, MixNet and Sinc-EEGNet.
PUBLISHED = [
    ("min2net", (400, 20, 2), {}, 55_232),
    ("min2net", (400, 15, 2), {}, 38_297),
    ("min2net", (400, 3, 2), {}, 10_709),
    ("mixnet", (400, 18, 2), {}, 44_777),
    ("mixnet", (400, 36, 2), {}, 178_328),
    ("sinc_eegnet", TWO_CLASSES, {"n_filters": 4}, 481),
    ("sinc_eegnet", TWO_CLASSES, {}, 7_425),
    ("eegnet", TWO_CLASSES, {"n_filters": 4, **SINC_PAPER}, 1_101),
    ("eegnet", TWO_CLASSES, {"n_filters": 32, **SINC_PAPER}, 12_385),
    ("eegnet", (400, 20, 2), {"normalise": "time"}, 5_162),
    ("eegnet", (400, 3, 2), {"normalise": "time"}, 4_890),
    ("deepconvnet", (400, 20, 2), {}, 153_427),
    # MIN2Net's paper prints this for 2a, whose trials there have 400 samples like OpenBMI's above.
    ("deepconvnet", (300, 20, 2), {}, 151_027),
    ("deepconvnet", (400, 3, 2), {}, 142_802),
    ("spectral_spatial_cnn", (11, 20, 2), {}, 16_475_634),
]
# Added up from the layers in the authors' code. Where TSFCNet's paper prints a count, it is in the comment.
FROM_THE_SOURCE = [
    ("tsfcnet", FOUR_CLASSES, {}, 43_125),  # 43.1k
    ("tsfcnet", (1000, 3, 2), LONG_KERNELS, 2_840),
    ("eegnet", (400, 20, 2), {}, 3_442),
    ("frnet", FOUR_CLASSES, {}, 217_940),
    ("shallowconvnet", FOUR_CLASSES, {}, 46_084),
    ("fbcnet", FOUR_CLASSES, {}, 11_812),  # 11.8k
    ("fbmsnet", FOUR_CLASSES, {}, 16_231),  # 30.7k, the count of its authors' Inception variant
    ("eegnex", FOUR_CLASSES, {}, 55_076),  # 62.1k, unexplained
    ("atcnet", FOUR_CLASSES, {}, 113_732),  # 113.7k
    ("conformer", FOUR_CLASSES, {}, 789_572),  # 789.8k, with an unused head of 244
    ("eegnet_fusion", FOUR_CLASSES, {}, 31_124),
    ("mi_eegnet", FOUR_CLASSES, {}, 160_388),
    ("ts_seffnet", FOUR_CLASSES, {}, 334_264),
    ("ts_seffnet", (1125, 22, 4), {}, 334_664),
    ("lmda", FOUR_CLASSES, {}, 4_104),
    ("lmda", FOUR_CLASSES, {"pool": 5}, 9_432),
]


def trainable(model):
    return sum(int(np.prod(weight.shape)) for weight in model.trainable_weights)


@pytest.mark.parametrize(("name", "sizes", "options", "expected"), PUBLISHED + FROM_THE_SOURCE)
def test_trainable_parameters(name, sizes, options, expected):
    assert trainable(getattr(networks, name)(*sizes, **options)) == expected


@pytest.mark.parametrize(
    ("name", "option", "removed"),
    [
        ("tsfcnet", "mixconv", 155 + 18),
        ("tsfcnet", "residual", 0),
        ("tsfcnet", "spatial", 7_236 + 360 * 4),
        ("tsfcnet", "frequency", 7_236 + 360 * 4),
        ("tsfcnet", "time_frequency", 25_452 + 36 * 4),
        ("frnet", "multi_scale", 25_600 + 25_856 + 2 * 16_384),
        ("frnet", "reweighting", 49_408 + 16_640 + 4_224 + 5_328),
        ("frnet", "temporal_score", 4_224),
        ("frnet", "channel_score", 5_328),
    ],
)
def test_an_ablation_removes_its_own_part(name, option, removed):
    whole = {"tsfcnet": 43_125, "frnet": 217_940}[name]
    assert trainable(getattr(networks, name)(*FOUR_CLASSES, **{option: False})) == whole - removed


def test_tsfcnet_s_centres_move_in_proportion_to_center_rate():
    x, y = np.random.default_rng(0).normal(size=(4, 40, 2, 2)).astype("float32"), np.arange(4) % 2
    slow, quick = (networks.tsfcnet(40, 2, n_bands=2, n_filters=2, center_rate=rate) for rate in (0.01, 0.5))
    quick.set_weights(slow.get_weights())
    start = slow.tasks[0].centres.numpy()
    for model in (slow, quick):
        model.compile("sgd", run_eagerly=True)
        model.train_on_batch(x, y)
    moves = [model.tasks[0].centres.numpy() - start for model in (slow, quick)]
    assert np.abs(moves[1]).max() > 0.01
    np.testing.assert_allclose(moves[1], 50 * moves[0], atol=1e-4)
    with pytest.raises(InputError, match="from 0 to 1"):
        networks.tsfcnet(40, 2, center_rate=2)


def test_min2net_ablations_drop_their_task():
    assert networks.min2net(400, 3, triplet=False).task_names == ("reconstruction", "crossentropy")
    assert set(networks.min2net(400, 3, decoder=False).output) == {"embedding", "probabilities"}


@pytest.mark.parametrize("n_times", [50, 250, 333])
def test_other_trial_lengths(n_times):
    x = np.ones((2, n_times, 4), "float32")
    assert networks.mixnet(n_times, 4)(x)["reconstruction"].shape == x.shape
    assert networks.frnet(n_times, 4, 3)(x).shape == (2, 3)


def test_too_short_a_trial_is_named():
    with pytest.raises(InputError, match="too short"):
        networks.shallowconvnet(80, 3)
