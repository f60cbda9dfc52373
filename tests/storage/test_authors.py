"""Weights files and numbers that min2net 1.0.1 and mixnet-bci 1.0.0 gave on noise.

``benchmarks/authors_equality.py --keep`` writes them.
"""

from pathlib import Path

import h5py
import numpy as np
import pytest

from benchmarks.authors_equality import differences
from min2mix import InputError, networks
from min2mix.storage import load_authors_weights
from min2mix.storage.authors import _stored_weights

RECORDS = Path(__file__).parents[1] / "formats" / "authors"


@pytest.fixture
def mixnet_file(tmp_path):
    path = tmp_path / "S001_fold01_out_weights.h5"
    path.write_bytes(np.load(RECORDS / "mixnet.npz")["weights"].tobytes())
    return path


@pytest.mark.parametrize("name", ["mixnet", "min2net"])
def test_outputs_losses_and_a_training_step_equal_the_authors(name):
    found = differences(RECORDS / f"{name}.npz")
    # Their moving variance has the divisor n - 1, and Adam magnifies rounding in gradients near zero.
    assert found.pop("batch-norm statistics") < 1e-3
    assert found.pop("adam step") < 1e-3
    assert len(found) == 7
    assert max(found.values()) < 2e-5, found


def test_their_channels_first_eegnet_gives_the_same_probabilities():
    assert differences(RECORDS / "eegnet.npz")["probabilities"] < 1e-5


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: networks.mixnet(400, 4, 3), r"classifier/kernel:0 has the shape \(4, 2\)"),
        (lambda: networks.min2net(400, 4), "en_conv2/kernel"),
    ],
)
def test_weights_of_other_sizes_change_nothing(mixnet_file, build, cause):
    network = build()
    before = network.get_weights()
    with pytest.raises(InputError, match=cause):
        load_authors_weights(network, mixnet_file)
    np.testing.assert_equal(network.get_weights(), before)


def test_another_trial_length_is_refused_although_every_weight_fits(tmp_path):
    (tmp_path / "whole.h5").write_bytes(np.load(RECORDS / "min2net.npz")["weights"].tobytes())
    with pytest.raises(InputError, match=r"for input \(1, 200, 2\)"):
        load_authors_weights(networks.min2net(400, 2), tmp_path / "whole.h5")


def test_their_eegnet_loads_at_any_trial_length(tmp_path):
    # Their file for 400 samples, with the arrays that follow the trial's length cut to those for 300.
    path = tmp_path / "eegnet.h5"
    path.write_bytes(np.load(RECORDS / "eegnet.npz")["weights"].tobytes())
    with h5py.File(path, "r+") as file:
        file.attrs.pop("model_config", None)
        arrays = {array.name: array[()] for array in _stored_weights(file).values()}
        for name, array in arrays.items():
            del file[name]
            file[name] = array[: {400: 300, 100: 75, 192: 144}.get(len(array))]
    kernel, *_ = arrays.values()
    spatial = next(array for name, array in arrays.items() if "depthwise" in name)
    sizes = (300, len(spatial), len(list(arrays.values())[-1]))

    with pytest.raises(InputError, match="kernel_length=200"):
        load_authors_weights(networks.eegnet(*sizes, normalise="time"), path)
    network = load_authors_weights(networks.eegnet(*sizes, normalise="time", kernel_length=200), path)
    np.testing.assert_array_equal(network.get_weights()[0].ravel(), kernel.ravel())


def test_bad_files_are_named(mixnet_file, tmp_path):
    network = networks.mixnet(400, 4)
    network.save_weights(tmp_path / "keras3.weights.h5")
    (tmp_path / "cut.h5").write_bytes(mixnet_file.read_bytes()[:5000])
    with h5py.File(mixnet_file, "r+") as file:
        file.get("model_weights", file)["classifier/classifier/bias:0"][0] = np.nan
    causes = {"absent.h5": "no file", "keras3.weights.h5": "no .h5 file of", "cut.h5": "damaged"}
    for name, cause in {**causes, mixnet_file.name: "not all finite"}.items():
        with pytest.raises(InputError, match=cause):
            load_authors_weights(network, tmp_path / name)
