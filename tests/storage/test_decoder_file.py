import json
import pickle
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import min2mix
from min2mix import InputError
from min2mix.preprocessing.records import Record
from tests.decoders.chirps import fixed_input

FORMATS = Path(__file__).parents[1] / "formats" / "decoder-v1"


STORED = sorted(
    path
    for path in FORMATS.parent.glob("decoder-v*/*")
    if path.stem not in ("probabilities", "unfitted", "names")
)


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_stored_decoders_predict_as_they_did_and_survive_another_save(path, tmp_path):
    decoder = min2mix.load(path) if path.suffix == ".m2m" else pickle.loads(path.read_bytes())
    expected = json.loads(path.with_name("probabilities.json").read_text())[path.stem]
    decoder.save(tmp_path / "again.m2m")
    for copy in (decoder, min2mix.load(tmp_path / "again.m2m"), pickle.loads(pickle.dumps(decoder))):
        np.testing.assert_allclose(copy.predict_proba(fixed_input(3, 128)), expected, atol=1e-4)
        assert (copy.ch_names_, copy.window_) == (["C3", "Cz", "C4"], (0, 1))


@pytest.mark.parametrize("name", ["min2mix", "min2mix-unaligned", "tangent-space-aligned", "fbcsp-svm"])
def test_version_1_files_calibrate(name):
    trials = min2mix.simulate(n_trials=24, channels=3, duration=1, sfreq=128, seed=5)
    decoder = min2mix.load(FORMATS / f"{name}.m2m")
    assert not np.allclose(decoder.calibrate(trials).predict_proba(trials), decoder.predict_proba(trials))


def test_a_version_3_file_keeps_its_stand_ins_and_spatial_filters():
    decoder, x = min2mix.load(FORMATS.with_name("parts-v3") / "eight-channels.m2m"), fixed_input(8, 128)
    x[1, 2] = 0
    with pytest.warns(min2mix.InputWarning, match="C4 is flat"):
        np.testing.assert_allclose(decoder.predict_proba(x)[:, 0], [0.0249, 0.1163, 0.1242], atol=2e-4)


def test_a_version_3_file_keeps_its_control():
    decoder = min2mix.load(FORMATS.with_name("parts-v3") / "commands.m2m")
    assert (decoder.control_.threshold, decoder.control_.expected.n_false) == (0.61, 2)
    last = min2mix.live.CommandStream(decoder, 128).push(fixed_input(3, 512)[0])[-1]
    np.testing.assert_allclose(last.evidence, [0.9318, 0], atol=1e-3)


@pytest.mark.parametrize("version", [2, 3])
def test_the_names_in_stored_files_stay(version):
    stored = json.loads((FORMATS.with_name(f"decoder-v{version}") / "names.json").read_text())
    min2mix.load("min2mix-any")  # Imports every kind of record.
    for name, fields in stored.items():
        assert set(fields) <= set(Record.kinds[name]._stored_fields())


def test_an_unfitted_pickle_keeps_its_options():
    decoder = pickle.loads((FORMATS / "unfitted.pickle").read_bytes())
    assert (decoder.segment, decoder.squash) == (0.5, True)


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


def test_loading_in_a_new_process_knows_every_record_of_the_package():
    sources = (path.read_text(encoding="utf-8") for path in Path(min2mix.__file__).parent.rglob("*.py"))
    declared = {name for source in sources for name in re.findall(r'(?m)^class .*stored_as="(.*)"', source)}
    program = (
        "import sys, min2mix; min2mix.load(sys.argv[1]);"
        "from min2mix.preprocessing.records import Record; print(*Record.kinds)"
    )
    known = subprocess.check_output([sys.executable, "-c", program, FORMATS / "fbcsp-svm.m2m"], text=True)
    assert {"band-pass", "control", "min2mix-features"} <= declared <= set(known.split())
