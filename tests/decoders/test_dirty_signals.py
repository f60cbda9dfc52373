"""Each fault of a cheap headset, on generated EEG: it costs only itself, and the user is told."""

import warnings
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import min2mix
from min2mix import InputError, InputWarning, Trials
from min2mix.live import StreamDecoder

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")

SECONDS = np.arange(500) / 250
SPREAD = np.array([[1], [0.5], [-0.3], [0.8], [0.1]])
HUM = 200 * SPREAD * (np.sin(2 * np.pi * 50.1 * SECONDS + 1) + 0.3 * np.sin(2 * np.pi * 100.2 * SECONDS))
DRIFT = SPREAD * (200 * SECONDS + 300 * np.exp(-SECONDS))


@pytest.fixture(scope="module")
def days():
    channels = ["C3", "Cz", "C4", "CP3", "CP4"]
    trials = min2mix.simulate(n_sessions=2, n_trials=60, channels=channels, duration=2, sfreq=250, effect=0.8)
    return trials[trials.session == 1], trials[trials.session == 2]


@pytest.fixture(scope="module", params=["min2mix", "tangent-space", "min2mix-any"])
def decoder(request, days):
    name = request.param
    return min2mix.load(name) if name == "min2mix-any" else min2mix.get_decoder(name).fit(days[0])


def changed(trials, where, values):
    x = trials.X.copy()
    x[where] = values(x[where]) if callable(values) else values
    return trials.replace(X=x)


def noise(x):
    return x + np.random.default_rng(0).normal(0, 200, x.shape)


@pytest.mark.parametrize("fault", [HUM, DRIFT], ids=["hum", "drift"])
def test_hum_and_drift_change_nothing(decoder, days, fault):
    dirty = days[1].replace(X=days[1].X + fault)
    assert_allclose(decoder.predict_proba(dirty), decoder.predict_proba(days[1]), atol=0.02)


@pytest.mark.parametrize(("fault", "said"), [(HUM, r"hum of up to 200 µV"), (DRIFT, "a drift of up to")])
def test_a_preset_and_an_old_file_do_not_clean_and_say_so(days, fault, said):
    preset = min2mix.FBCSPSVM(**min2mix.preset_options("fbcsp-svm", "bcic2b")).fit(days[0])
    old = min2mix.load(Path(__file__).parents[1] / "formats" / "decoder-v2" / "min2mix.m2m")
    for decoder in preset, old:
        assert not decoder.clean
        with pytest.warns(InputWarning, match=said):
            decoder.predict(days[1].replace(X=days[1].X + 10 ** (said[0] == "a") * fault))


@pytest.mark.parametrize(
    ("values", "word"),
    [(0, "flat"), (187_500, "railed"), (lambda x: np.clip(x, -3, 3), "railed"), (noise, "noisy")],
)
def test_a_bad_channel_is_named_and_spares_the_trials_before_it(decoder, days, values, word):
    with pytest.warns(InputWarning, match=f"CP3 is {word} in 30 of 60 trials, from trial 31 on"):
        probabilities = decoder.predict_proba(changed(days[1], np.s_[30:, 3], values))
    assert_allclose(probabilities[:30], decoder.predict_proba(days[1][:30]), atol=1e-4)
    right = decoder.classes_[probabilities.argmax(axis=1)] == days[1].y
    assert right[30:].mean() >= decoder.score(days[1][30:]) - 0.14


@pytest.mark.parametrize("values", [0, noise], ids=["empty", "artefact"])
@pytest.mark.parametrize("align", ["session", "causal"])
def test_unusable_trials_get_even_odds_and_leave_the_others_alone(days, values, align):
    decoder = min2mix.Min2Mix(align=align).fit(days[0])
    with pytest.warns(InputWarning, match="No channel is usable in 6 of 60 trials, from trial 11 on"):
        probabilities = decoder.predict_proba(changed(days[1], np.s_[10:16], values))
    assert (probabilities[10:16] == 0.5).all()
    others = np.r_[:10, 16:60]
    assert_allclose(probabilities[others], decoder.predict_proba(days[1][others]), atol=1e-4)


def test_a_call_with_nothing_usable(decoder, days):
    with pytest.warns(InputWarning, match="No channel is usable"):
        assert (decoder.predict_proba(days[1].replace(X=0 * days[1].X)) == 0.5).all()


def test_unusable_training_trials_are_left_out(days):
    with pytest.warns(InputWarning, match="left out of training"):
        decoder = min2mix.TangentSpace().fit(changed(days[0], np.s_[:9], 0))
    alone = min2mix.TangentSpace().fit(days[0][9:])
    assert_allclose(decoder.predict_proba(days[1]), alone.predict_proba(days[1]), atol=1e-4)
    with (
        pytest.warns(InputWarning),
        pytest.raises(InputError, match="'left_hand' has 0 trials with a usable"),
    ):
        min2mix.TangentSpace().fit(changed(days[0], days[0].y == "left_hand", 0))


def test_a_channel_that_was_dead_in_training_is_not_read_when_it_returns(days):
    with pytest.warns(InputWarning, match="Cz is flat in 60 of 60"):
        decoder = min2mix.Min2Mix().fit(changed(days[0], np.s_[:, 1], 0))
        still_dead = decoder.predict_proba(changed(days[1], np.s_[:, 1], 0))
    assert_allclose(decoder.predict_proba(days[1]), still_dead, atol=1e-4)
    assert decoder.score(days[1]) > 0.8


def test_mnes_bads_are_bad_and_not_missing(decoder, days):
    info = mne.create_info(days[1].ch_names, 250, "eeg")
    epochs = mne.EpochsArray(days[1].X * 1e-6, info, verbose="error")
    epochs.info["bads"] = ["CP3"]
    with pytest.warns(InputWarning, match="CP3 is (marked as bad|flat)"):
        marked = decoder.predict_proba(epochs)
        flat = decoder.predict_proba(changed(days[1], np.s_[:, 3], 0))
    assert_allclose(marked, flat, atol=1e-3)


def test_the_decoder_for_any_cap_leaves_a_bad_channel_out(days):
    decoder = min2mix.load("min2mix-any")
    with pytest.warns(InputWarning, match="CP3 is noisy"):
        probabilities = decoder.predict_proba(changed(days[1], np.s_[:, 3], noise))
    assert_allclose(probabilities, decoder.predict_proba(days[1].pick(["C3", "Cz", "C4", "CP4"])), atol=1e-6)


def test_a_stream_mends_what_python_mends_and_warns_once(days):
    decoder = min2mix.Min2Mix(align="causal").fit(days[0])
    dirty = changed(changed(days[1][:12], np.s_[6:, 3], 0), np.s_[4], noise)
    dirty = dirty.replace(X=dirty.X + HUM * (dirty.X != 0))
    with warnings.catch_warnings(record=True, action="always") as caught:
        decisions = StreamDecoder(decoder, 250, step=2).push(np.hstack(dirty.X))
    assert [str(warning.message)[:28] for warning in caught] == [
        "No decision at 8.000 s: An a",
        "CP3 is flat from 12.0 s on. ",
    ]
    assert [decision.bad_channels for decision in decisions] == [()] * 5 + [("CP3",)] * 6
    with pytest.warns(InputWarning):
        expected = np.delete(decoder.predict_proba(dirty), 4, axis=0)
    assert_allclose([decision.probabilities for decision in decisions], expected, atol=1e-4)


def test_only_an_unaligned_decoder_minds_the_amplitude(days):
    louder = days[1].replace(X=10 * days[1].X)
    min2mix.TangentSpace(align="session").fit(days[0]).predict(louder)
    for clean in True, False:
        with pytest.warns(InputWarning, match="amplitude of these signals is far from that of training"):
            min2mix.TangentSpace(clean=clean).fit(days[0]).predict(louder)


@pytest.mark.parametrize("name", ["min2mix", "tangent-space", "fbcsp-svm"])
def test_classes_count_equally_unless_told_otherwise(name):
    x, y = np.random.default_rng(0).normal(0, 10, (400, 2, 100)), np.arange(400) % 5 == 0
    x[y, 0] *= 1.1
    trials = Trials(x, y.astype(int), 100)
    shares = [
        min2mix.get_decoder(name, class_weight=weight).fit(trials[:200]).predict(x[200:]).mean()
        for weight in (None, "balanced", {"1": 40})
    ]
    assert shares[0] < 0.2 < shares[1] < shares[2]


def test_class_weights_are_checked(days):
    with pytest.raises(InputError, match="class_weight must be"):
        min2mix.Min2Mix(class_weight={"left_hand": -1}).fit(days[0])
    with pytest.raises(InputError, match=r"class_weight names \['feet'\]"):
        min2mix.Min2Mix(class_weight={"feet": 2}).fit(days[0])


def test_a_longer_window_is_cut_and_a_shifted_one_is_warned_of(days):
    decoder = min2mix.TangentSpace().fit(days[0].replace(X=days[0].X[:, :, 125:375], tmin=0.5))
    cut = days[1].replace(X=days[1].X[:, :, 125:375], tmin=0.5)
    assert_allclose(decoder.predict_proba(days[1]), decoder.predict_proba(cut))
    assert_allclose(decoder.predict_proba(cut.X), decoder.predict_proba(cut))
    with pytest.warns(InputWarning, match="span 1 to 2 s after the cue"):
        decoder.predict(cut.replace(tmin=1))
    for refused in days[1].replace(tmin=1), days[1].X:
        with pytest.raises(InputError, match="takes trials of 1 s"):
            decoder.predict(refused)
    assert decoder.calibrate(cut.replace(tmin=1)).window_ == (1, 2)


def test_codes_and_their_strings_are_one_label(days):
    codes = [np.where(day.y == "left_hand", 2, 10) for day in days]
    for first, second in (int, str), (str, int), (str, float):
        decoder = min2mix.TangentSpace().fit(days[0], codes[0].astype(first))
        assert (
            decoder.calibrate(days[0], codes[0].astype(second)).score(days[1], codes[1].astype(second)) > 0.8
        )


@pytest.mark.parametrize("name", ["fbcsp-svm", "fbcnet"])
def test_validation_inside_fit_shares_no_group_and_no_samples_with_training(name, days, monkeypatch):
    order = np.random.default_rng(0).permutation(180)
    windows = np.stack([days[0].X[:, :, start : start + 250] for start in (0, 100, 200)], axis=1)
    trials = Trials(windows.reshape(180, 5, 250), days[0].y.repeat(3), 250, onset=np.arange(180) // 3 * 100)[
        order
    ]
    decoder, seen = min2mix.get_decoder(name), []
    monkeypatch.setattr(type(decoder), "_examples", lambda _, split, *a, **k: seen.append(split) or ())
    monkeypatch.setattr(type(decoder), "_fit", lambda *_: None)
    decoder.fit(trials)
    training, validation = (set(seen[0].onset[seen[0].group == part]) for part in (0, 1))
    assert training and validation and not training & validation


def test_cleaning_works_at_a_low_working_rate(days):
    decoder = min2mix.TangentSpace(resample=40, band=(8, 14)).fit(days[0])
    assert decoder.score(days[1].replace(X=days[1].X + HUM)) > 0.8
