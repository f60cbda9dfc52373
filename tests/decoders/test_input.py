"""What decoders accept and refuse. The classical ones share this door with the networks, and fit at once."""

import subprocess
import sys

import mne
import numpy as np
import pytest

import min2mix
from min2mix import InputError, TangentSpace
from min2mix.preprocessing import resample

TRIALS = min2mix.simulate(n_trials=40, channels=4, effect=0.9)
X, Y = TRIALS.X, TRIALS.y


@pytest.fixture(scope="module")
def decoder():
    return TangentSpace().fit(TRIALS)


def as_epochs(trials, scale=1e-6):
    names, codes = np.unique(trials.y, return_inverse=True)
    events = np.column_stack([np.arange(len(trials)) * 1000, 0 * codes, codes + 1])
    event_id = {str(name): code + 1 for code, name in enumerate(names)}
    info = mne.create_info(trials.ch_names, trials.sfreq, "eeg")
    return mne.EpochsArray(trials.X.astype(float) * scale, info, events, event_id=event_id, verbose="error")


def test_trials_epochs_and_arrays_give_one_result(decoder):
    expected = decoder.predict_proba(TRIALS)
    np.testing.assert_allclose(
        TangentSpace().fit(as_epochs(TRIALS)).predict_proba(as_epochs(TRIALS)), expected, atol=1e-4
    )
    np.testing.assert_array_equal(TangentSpace(sfreq=128).fit(X, Y).predict_proba(X), expected)


def test_another_rate_order_and_spelling_at_prediction(decoder):
    # A higher rate holds more of hum's harmonics, and removing those touches a trial's edges.
    other = TRIALS.pick([f"EEG {name.lower()}-Ref" for name in TRIALS.ch_names[::-1]])
    other = other.replace(X=resample(other.X, 1000) + 800, sfreq=250)
    np.testing.assert_allclose(decoder.predict_proba(other), decoder.predict_proba(TRIALS), atol=1e-2)


@pytest.mark.parametrize(
    ("x", "y", "options", "cause"),
    [
        (X.transpose(0, 2, 1), Y, {}, "axis order"),
        (X.transpose(1, 0, 2), Y, {}, "axis order"),
        (X[:, 0], Y, {}, r"\(trials, channels, samples\)"),
        (np.where(np.arange(40)[:, None, None] == 7, np.nan, X), Y, {}, "NaN.*trial 7"),
        (X, ["rest"] * 40, {}, "one class"),
        (X[:4], ["a", "b"] * 2, {}, "Too few trials"),
        (X, None, {}, "no labels"),
        (X, np.linspace(0, 1, 40), {}, "continuous"),
        (X * 1e-6, Y, {}, "volts"),
        (X * 1e6, Y, {}, "Check the unit"),
        (X * 0, Y, {}, "flat"),
        (X, Y, {"sfreq": 64}, "64 Hz is too low"),
        (X, Y, {"resample": 50}, "50 Hz is too low"),
        (X, Y, {"sfreq": None}, "no sampling rate"),
        (X, Y, {"n_component": 2}, "Did you mean 'n_components'"),
        (X, Y, {"n_components": 5}, "only 4 channels"),
        (X, Y, {"epochs": 0}, "epochs must be"),
        (X, Y, {"margin": "1"}, "margin must be"),
        (X, Y, {"align": "sesion"}, "align must be"),
        (X, Y, {"bands": ((12, 8),)}, "bands must be"),
    ],
)
def test_bad_training_input_is_named(x, y, options, cause):
    with pytest.raises(InputError, match=cause):
        min2mix.get_decoder("mixnet", **{"sfreq": 128, **options}).fit(x, y)


@pytest.mark.parametrize(
    ("trials", "cause"),
    [
        (TRIALS.pick(["C3", "Cz"]), "Missing channels: C4"),
        (X[:, :3], "trained on 4 channels"),
        (X[:, :, :256], "trials of 4 s"),
        (X * 1e-6, "volts"),
    ],
)
def test_bad_prediction_input_is_named(decoder, trials, cause):
    with pytest.raises(InputError, match=cause):
        decoder.predict(trials)


def test_calibration_refuses_new_classes(decoder):
    with pytest.raises(InputError, match="feet"):
        decoder.calibrate(TRIALS, np.where(Y == "left_hand", "feet", Y))


def test_a_failed_fit_leaves_the_old_one():
    decoder = TangentSpace().fit(TRIALS)
    before = decoder.predict_proba(TRIALS)
    with pytest.raises(InputError):
        decoder.fit(TRIALS.replace(X=X * 1e-6), np.arange(40) % 4)
    np.testing.assert_array_equal(decoder.predict_proba(TRIALS), before)


def test_alignment_modes_can_be_swapped_but_not_added(decoder):
    aligned = TangentSpace(align="session").fit(TRIALS)
    whole = aligned.predict_proba(TRIALS)
    causal = aligned.set_params(align="causal").predict_proba(TRIALS)
    np.testing.assert_allclose(causal[-1], whole[-1], atol=1e-5)
    np.testing.assert_allclose(aligned.predict_proba(TRIALS[:1]), causal[:1], atol=1e-5)
    with pytest.raises(InputError, match="fitting again"):
        aligned.set_params(align=None).predict(TRIALS)


def test_only_training_trials_are_augmented(monkeypatch):
    sizes = []
    monkeypatch.setattr(min2mix.FBCSPSVM, "_fit", lambda _, a, b, seed: sizes.extend([len(a.y), len(b.y)]))
    min2mix.FBCSPSVM(augment=50).fit(TRIALS[:30], validation=TRIALS[30:])
    assert sizes == [45, 10]


def test_making_a_decoder_does_not_import_tensorflow():
    script = "import sys, min2mix; [*map(min2mix.get_decoder, min2mix.list_decoders())]; "
    script += "print('tensorflow' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize("name", min2mix.list_decoders())
def test_help_lists_every_option_once(name):
    decoder = min2mix.get_decoder(name)
    section = decoder.__doc__.split("Parameters\n----------\n")[1].split("\n\n")[0]
    entries = [line.partition(" : ")[0] for line in section.splitlines() if not line.startswith(" ")]
    assert set(", ".join(entries).split(", ")) == set(decoder.get_params())
    assert len(entries) == len(set(entries)) and "The same seed gives" in section
