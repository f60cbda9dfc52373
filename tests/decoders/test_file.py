import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import min2mix
from min2mix import InputError
from tests.decoders.chirps import fixed_input

FORMATS = Path(__file__).parents[1] / "formats" / "decoder-v1"


@pytest.mark.parametrize("name", ["tangent-space", "fbcsp-svm", "mixnet", "sinc-eegnet", "min2mix"])
def test_version_1_files_open_and_predict_as_they_did(name):
    decoder = min2mix.load(FORMATS / f"{name}.m2m")
    expected = json.loads((FORMATS / "probabilities.json").read_text())[name]
    np.testing.assert_allclose(decoder.predict_proba(fixed_input(3, 128)), expected, atol=1e-4)
    assert (decoder.ch_names_, decoder.window_) == (["C3", "Cz", "C4"], (0, 1))


def rewritten(tmp_path, change):
    path = tmp_path / "changed.m2m"
    with zipfile.ZipFile(FORMATS / "tangent-space.m2m") as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name)))
    return path


def test_a_newer_file_asks_for_an_upgrade(tmp_path):
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        min2mix.load(rewritten(tmp_path, lambda _, data: data.replace(b'"version": 1', b'"version": 99')))


def test_pickled_arrays_are_not_read(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}]), allow_pickle=True)
    objects = (tmp_path / "objects.npy").read_bytes()
    with pytest.raises(InputError, match="damaged"):
        min2mix.load(rewritten(tmp_path, lambda name, data: objects if name == "0.npy" else data))


@pytest.mark.parametrize(
    "content", [b"", pickle.dumps([1]), (FORMATS / "mixnet.m2m").read_bytes()[:900]], ids=range(3)
)
def test_foreign_and_truncated_files(tmp_path, content):
    (tmp_path / "a.m2m").write_bytes(content)
    with pytest.raises(InputError, match="not a min2mix decoder file, or it is truncated"):
        min2mix.load(tmp_path / "a.m2m")


def test_missing_files_and_names():
    with pytest.raises(InputError, match="No such file"):
        min2mix.load("absent.m2m")
    with pytest.raises(InputError, match="Unknown file or pretrained decoder"):
        min2mix.load("mixnet-physio")


def test_options_set_after_fitting_do_not_break_the_file(tmp_path):
    decoder = min2mix.load(FORMATS / "mixnet.m2m").set_params(latent_dim=7)
    decoder.save(tmp_path / "a.m2m")
    assert min2mix.load(tmp_path / "a.m2m").embed(fixed_input(3, 128)).shape == (3, 2)
