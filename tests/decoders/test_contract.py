"""What every decoder in the registry must do."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from sklearn.base import clone

import min2mix

# Short schedules for a small, easy task. A decoder takes the options that it has.
QUICK = {"resample": 100, "epochs": 12, "final_epochs": 1, "batch_size": 16, "patience": None, "warmup": 2}
SLOW_LEARNERS = {
    "min2net": {"epochs": 40, "loss_weights": (0.01, 0.1, 1.0)},
    "sinc-eegnet": {"epochs": 40, "learning_rate": 0.01, "n_filters": 4},
    "eegnet": {"epochs": 40},
    "eegnet-fusion": {"epochs": 30, "learning_rate": 0.005},
    "deepconvnet": {"epochs": 25, "learning_rate": 0.001, "dropout": 0.1},
    "spectral-spatial-cnn": {"learning_rate": 0.001, "n_bands": 2, "bands": ((8, 13), (13, 30), (30, 40))},
    "tsfcnet": {"n_filters": 6, "learning_rate": 0.005},
    "fbcnet": {"bands": ((8, 13), (13, 30))},
    "fbmsnet": {"bands": ((6, 9), (9, 13), (13, 20), (20, 30)), "epochs": 5},
    "frnet": {"epochs": 8},
    "mi-eegnet": {"epochs": 8},
    "eegnex": {"learning_rate": 0.005, "dropout": 0.1},
    "atcnet": {"epochs": 30, "learning_rate": 0.003, "dropout": 0.1},
    "conformer": {"learning_rate": 0.001, "dropout": 0.1},
    "ts-seffnet": {"dropout": 0.1},
    "lmda": {"learning_rate": 0.01, "dropout": 0.1},
}
TASKS = {"2 classes, 3 channels": (2, 3), "4 classes, 22 channels": (4, 22)}


def quick(name):
    decoder = min2mix.get_decoder(name)
    own = (
        {}
        if name == "min2mix"
        else {key: value for key, value in QUICK.items() if key in decoder.get_params()}
    )
    return decoder.set_params(
        **{**own, **SLOW_LEARNERS.get(name, {})}, **({"band": (6, 35)} if _unfiltered(decoder) else {})
    )


def _unfiltered(decoder):
    return decoder.get_params().get("band", ()) is None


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

    # Alignment is by session, so trials that are sessions of their own must not affect each other.
    apart = test.replace(session=np.arange(60))[:8]
    np.testing.assert_allclose(
        decoder.predict_proba(apart[[5, 2]]), decoder.predict_proba(apart)[[5, 2]], atol=1e-4
    )
    if n_classes == 2:
        check_copies(decoder, test, probabilities, tmp_path)
        check_seed_and_calibration(decoder, training[:96], test)


def check_copies(decoder, test, probabilities, folder):
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(decoder)).predict_proba(test), probabilities)
    decoder.save(folder / "decoder.m2m")
    np.save(folder / "x.npy", test.X)
    script = "import min2mix, numpy; numpy.save('p', min2mix.load('decoder.m2m').predict_proba(numpy.load('x.npy')))"
    subprocess.run([sys.executable, "-c", script], cwd=folder, check=True)
    np.testing.assert_allclose(np.load(folder / "p.npy"), probabilities, atol=1e-6)
    if isinstance(decoder, min2mix.NetworkDecoder):
        assert decoder.embed(test[:6]).shape[0] == 6


def check_seed_and_calibration(decoder, training, test):
    brief = clone(decoder).set_params(**({"epochs": 1} if "epochs" in decoder.get_params() else {}))
    first, second = clone(brief).fit(training), clone(brief).fit(training)
    before = first.predict_proba(test)
    np.testing.assert_array_equal(second.predict_proba(test), before)
    calibrated = first.calibrate(test)
    assert not np.array_equal(calibrated.predict_proba(test), before)
    np.testing.assert_array_equal(first.predict_proba(test), before)
