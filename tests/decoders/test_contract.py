"""What every decoder in the registry must do."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from sklearn.base import clone

import min2mix
from tests.decoders.untrained import untrained

pytestmark = pytest.mark.slow

# Short schedules for a small, easy task. A decoder takes the options that it has.
QUICK = {"resample": 100, "epochs": 12, "final_epochs": 1, "batch_size": 16, "patience": None, "warmup": 2}
SLOW_LEARNERS = {
    "min2net": {"epochs": 40, "loss_weights": (0.01, 0.1, 1.0)},
    "sinc-eegnet": {"epochs": 50, "learning_rate": 0.01, "n_filters": 4, "weight_decay": 0.0},
    "eegnet": {"epochs": 40},
    "eegnet-fusion": {"epochs": 60, "learning_rate": 0.005},
    "deepconvnet": {"epochs": 25, "learning_rate": 0.001, "dropout": 0.1},
    "spectral-spatial-cnn": {"learning_rate": 0.0003, "n_bands": 2, "bands": ((8, 13), (13, 30), (30, 40))},
    "tsfcnet": {"n_filters": 6, "learning_rate": 0.005},
    "fbcnet": {"bands": ((8, 13), (13, 30))},
    "fbmsnet": {"bands": ((6, 9), (9, 13), (13, 20), (20, 30)), "epochs": 5},
    "frnet": {"epochs": 8},
    "mi-eegnet": {"epochs": 8},
    "eegnex": {"learning_rate": 0.005, "dropout": 0.1},
    "atcnet": {"epochs": 30, "learning_rate": 0.003, "dropout": 0.1},
    "conformer": {"learning_rate": 0.001, "dropout": 0.1},
    "ts-seffnet": {"epochs": 20},
    "lmda": {"learning_rate": 0.01, "dropout": 0.1},
}
TASKS = {"2 classes, 3 channels": (2, 3), "4 classes, 22 channels": (4, 22)}


def quick(name):
    decoder = min2mix.get_decoder(name)
    defaults = decoder.get_params()
    options = {} if name == "min2mix" else {key: QUICK[key] for key in QUICK.keys() & defaults}
    if defaults.get("band", ()) is None:
        options["band"] = (6, 35)
    return decoder.set_params(**{**options, **SLOW_LEARNERS.get(name, {})})


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("name", min2mix.list_decoders())
def test_contract(name, task, tmp_path):
    n_classes, channels = TASKS[task]
    trials = min2mix.simulate(n_trials=200, channels=channels, n_classes=n_classes, duration=3, effect=0.95)
    training, test = trials[:140], trials[140:]
    decoder = quick(name).fit(training)

    probabilities = decoder.predict_proba(test)
    assert probabilities.shape == (60, n_classes)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    np.testing.assert_array_equal(decoder.predict(test), decoder.classes_[probabilities.argmax(axis=1)])
    assert decoder.score(test) >= 1 / n_classes + 0.25

    if hasattr(decoder, "embed"):
        assert decoder.embed(test[:6]).shape[0] == 6

    # Alignment is by session, so trials that are sessions of their own must not affect each other.
    apart = test.replace(session=np.arange(60))[:8]
    np.testing.assert_allclose(
        decoder.predict_proba(apart[[5, 2]]), decoder.predict_proba(apart)[[5, 2]], atol=1e-4
    )
    if n_classes == 2:
        decoder.save(tmp_path / "trained.m2m")
        for copy in (pickle.loads(pickle.dumps(decoder)), min2mix.load(tmp_path / "trained.m2m")):
            np.testing.assert_array_equal(copy.predict_proba(test), probabilities)
        check_seed_and_calibration(decoder, training[:96], test)


def check_seed_and_calibration(decoder, training, test):
    brief = clone(decoder).set_params(**({"epochs": 1} if "epochs" in decoder.get_params() else {}))
    first, second = clone(brief).fit(training), clone(brief).fit(training)
    before = first.predict_proba(test)
    np.testing.assert_array_equal(second.predict_proba(test), before)
    calibrated = first.calibrate(test)
    assert not np.array_equal(calibrated.predict_proba(test), before)
    np.testing.assert_array_equal(first.predict_proba(test), before)


def test_every_decoder_predicts_the_same_from_its_file_in_a_new_process(tmp_path):
    trials = min2mix.simulate(n_trials=20, channels=3, duration=3)
    np.save(tmp_path / "x.npy", trials.X[:5])
    expected = {}
    for name in min2mix.list_decoders():
        decoder = untrained(name, trials, **quick(name).get_params())
        decoder.save(tmp_path / f"{name}.m2m")
        expected[name] = decoder.predict_proba(trials[:5])
    script = """
import min2mix, numpy as np
for name in min2mix.list_decoders():
    np.save(name, min2mix.load(f"{name}.m2m").predict_proba(np.load("x.npy")))
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for name, probabilities in expected.items():
        np.testing.assert_allclose(np.load(tmp_path / f"{name}.npy"), probabilities, atol=1e-6, err_msg=name)
