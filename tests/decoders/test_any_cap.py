"""min2mix-any."""

import csv
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import min2mix
from min2mix import InputError, InputWarning, Trials
from min2mix.cli import main
from min2mix.data.electrodes import electrode_directions
from min2mix.live import StreamDecoder
from tests.decoders.chirps import fixed_input
from tests.serving.sessions import Served

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")

UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]


@pytest.fixture(scope="module")
def decoder():
    return min2mix.load("min2mix-any")


def recorded(channels=UNICORN, **options):
    return min2mix.simulate(**{"n_trials": 40, "channels": channels, "effect": 0.8, **options})


@pytest.mark.parametrize(
    ("source", "log_odds"),
    [
        ("min2mix-any", [0.442, 0.528, -2.5442]),
        (
            Path(__file__).parents[1] / "formats" / "any-cap-v2" / "min2mix-any.m2m",
            [0.0476, -0.0615, -0.6314],
        ),
    ],
    ids=["shipped", "of version 2"],
)
def test_its_output_is_pinned(source, log_odds, tmp_path):
    trials, decoder = (
        Trials(fixed_input(3, 750), sfreq=250, ch_names=["C3", "Cz", "C4"]),
        min2mix.load(source),
    )
    decoder.save(tmp_path / "again.m2m")
    for copy in (decoder, pickle.loads(pickle.dumps(decoder)), min2mix.load(tmp_path / "again.m2m")):
        left, right = copy.predict_proba(trials).T
        assert_allclose(np.log(right / left), log_odds, atol=2e-3)


@pytest.mark.parametrize(
    ("channels", "duration", "sfreq"),
    [
        (["C3", "C4"], 4, 160),
        (["C3", "Cz", "C4"], 2, 125),
        (["c4..", "EEG C3-Ref", "T3", "CP3", "Pz"], 3.3, 500),
        (UNICORN, 5, 250),
        (128, 2, 100),
    ],
)
def test_it_finds_simulated_imagery_on_any_cap(decoder, channels, duration, sfreq):
    if channels == 128:
        channels = [name for name, place in electrode_directions().items() if place[2] > 0][::2][:128]
    assert decoder.score(recorded(channels, duration=duration, sfreq=sfreq)) >= 0.75


def test_gain_and_order_of_channels_change_nothing_and_the_reference_little(decoder):
    trials = recorded()
    changed = trials.replace(X=30 * trials.X).pick(UNICORN[::-1])
    assert_allclose(decoder.predict_proba(changed), decoder.predict_proba(trials), atol=1e-3)
    averaged = trials.replace(X=trials.X - trials.X.mean(axis=1, keepdims=True))
    with pytest.warns(InputWarning, match="Cz is flat"):
        against_cz = decoder.score(trials.replace(X=trials.X - trials.X[:, 2:3]))
    assert min(against_cz, decoder.score(averaged)) >= decoder.score(trials) - 0.1


def test_bipolar_channels_lie_between_their_electrodes(decoder):
    trials = recorded(["C3", "C4", "P3", "P4"])
    pairs = trials.replace(X=trials.X[:, :2] - trials.X[:, 2:], ch_names=["EEG C3-P3", "C4 - P4"])
    as_one = pairs.replace(ch_names=["CP3", "CP4"])
    assert_allclose(decoder.predict_proba(pairs), decoder.predict_proba(as_one), atol=0.03)
    assert decoder.score(pairs) >= 0.75


def test_caps_that_see_little_or_nothing(decoder):
    for blind in (["TP9", "AF7", "AF8", "TP10"], ["Fz", "Cz", "Pz"]):
        with pytest.raises(InputError, match="motor cortex"):
            decoder.predict(recorded(blind))
    with pytest.warns(InputWarning, match="no electrode at or beside C3 or C4"):
        decoder.predict(recorded(EPOC))
    with pytest.warns(InputWarning, match="no electrode at or beside C4,"):
        decoder.predict(recorded(["C3", "Cz", "CP3"]))


def test_channels_that_cannot_be_placed(decoder):
    trials = recorded()
    with pytest.warns(InputWarning, match="Left out.*: Aux 1"):
        probabilities = decoder.predict_proba(trials.replace(ch_names=["Aux 1", *UNICORN[1:]]))
    assert_allclose(probabilities, decoder.predict_proba(trials.pick(UNICORN[1:])))
    with pytest.raises(InputError, match='--rename "EXG Channel 0=C3"'):
        decoder.predict(trials.replace(ch_names=[f"EXG Channel {n}" for n in range(8)]))
    with pytest.raises(InputError, match="names of the channels"):
        decoder.predict(trials.X)
    with pytest.raises(InputError, match="2 to 5 s, but these last 1 s"):
        decoder.predict(recorded(duration=1))


def test_calibration_keeps_what_it_knows_under_the_users_names(decoder):
    trials = recorded(duration=3)
    named = trials.replace(y=np.where(trials.y == "left_hand", "left", "Right"))
    few = np.concatenate([np.flatnonzero(named.y == label)[:3] for label in ("left", "Right")])
    calibrated = decoder.calibrate(named[few].replace(y=np.tile(["left", "Right"], 3)))
    assert (calibrated.classes_.tolist(), calibrated.window_) == (["Right", "left"], (0, 3))
    assert calibrated.score(named) > 0.75


def test_other_classes_are_fitted_anew(decoder):
    trials = recorded(n_classes=3, n_trials=90, duration=2)
    with pytest.warns(InputWarning, match="fitted from these trials alone"):
        calibrated = decoder.calibrate(trials[:60])
    assert len(calibrated.classes_) == 3 and calibrated.score(trials[60:]) > 0.6


def test_it_streams_its_causal_decisions(decoder):
    trials = recorded(n_trials=6, duration=3)
    stream = StreamDecoder(decoder, trials.sfreq, UNICORN, window=(0, 3), step=3)
    decisions = stream.push(np.hstack(trials.X))
    causal = decoder.for_channels(UNICORN, (0, 3)).set_params(align="causal")
    assert_allclose([d.probabilities for d in decisions], causal.predict_proba(trials), atol=1e-4)


def test_training_learns_from_the_labels(decoder):
    trials = recorded(n_subjects=3, n_trials=20, duration=2)
    swapped = trials.replace(y=np.where(trials.y == "left_hand", "right_hand", "left_hand"))
    assert clone(decoder).fit(swapped).score(recorded(["C3", "Cz", "C4"], seed=4)) < 0.25


def test_it_trains_on_several_caps_and_starts_from_physiology(decoder):
    idle = [
        recorded(cap, n_trials=6, effect=0, duration=2)
        for cap in (["C3", "C4"], ["CP3", "Cz", "CP4", "C3", "C4"])
    ]
    assert clone(decoder).fit(idle).score(recorded(["C3", "Cz", "C4"], seed=4)) > 0.75


def test_an_openbci_file_from_prediction_to_export(decoder, tmp_path, monkeypatch, capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as finished:
            main(arguments)
        assert not finished.value.code, capsys.readouterr().err
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    trials = recorded(["C3", "Cz", "C4"], n_trials=20, sfreq=250, duration=5)
    markers = np.zeros((20, 1250))
    markers[:, 1] = np.where(trials.y == "left_hand", 1, 2)
    header = "%OpenBCI Raw EXG Data\n%Number of channels = 3\n%Sample Rate = 250 Hz\n"
    header += "Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, Marker Channel"
    table = np.column_stack([np.arange(25_000) % 256, np.hstack(trials.X).T, markers.ravel()])
    np.savetxt("me.txt", table, "%.3f", ", ", header=header, comments="")
    options = ["--event", "1=left_hand", "--event", "2=right_hand"]
    options += [f"--rename=EXG Channel {number}={name}" for number, name in enumerate(trials.ch_names)]

    rows = list(csv.DictReader(run("predict", "min2mix-any", "me.txt", *options).splitlines()))
    assert np.mean([row["prediction"] for row in rows] == trials.y) >= 0.75
    run("calibrate", "min2mix-any", "me.txt", *options, "--out", "me.m2m")
    cut = trials.replace(X=trials.X[:, :, 1:1001])
    for source in ("me.m2m", "min2mix-any"):
        version = run("export", source, source[:2], "--channels", "C3,Cz,C4", "--sfreq", "250").strip()
        served = Served(version)(trials=cut.X)["probabilities"]
        assert_allclose(served, min2mix.load(source).predict_proba(cut), atol=1e-4)
