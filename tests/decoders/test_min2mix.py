"""What is particular to the min2mix decoder. test_contract.py covers the rest."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import linalg, signal
from scipy.special import softmax

import min2mix
from min2mix.data import Trials
from min2mix.data.splits import assign_folds
from min2mix.decoders.min2mix._priors import Priors, mirror_channels
from min2mix.decoders.min2mix.features import Features
from min2mix.decoders.min2mix.readout import member_gains, ridge_passes
from min2mix.preprocessing import Alignment, BandPass
from min2mix.preprocessing.robust_alignment import RobustAlignment
from tests.serving.sessions import Served


@pytest.fixture(scope="module")
def trials():
    return min2mix.simulate(n_sessions=2, n_trials=60, channels=5, duration=2, sfreq=100, effect=0.8)


@pytest.fixture(scope="module")
def decoder(trials):
    return min2mix.Min2Mix().fit(trials[trials.session == 1])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def small_priors(x):
    """Two segments of C3, Cz and C4 in two bands, and three correlations."""
    features = Features(100, 80, 3, 2, 0, False, True, False, None, bands=((8, 12), (20, 26)))
    return Priors(features, np.array([2, 1, 0]), 0.4, x)


def written_out(priors):
    return priors.times(np.tile(np.eye(15, dtype=np.float32), (len(priors), 1, 1))).astype(float)


def test_features_are_scipys_band_powers_and_correlations(rng):
    x = rng.normal(size=(2, 330, 3)).astype(np.float32) @ np.triu(np.ones((3, 3), np.float32))
    x[:, :40] = x[:, -40:] = 0  # Hides how the edges are padded.
    bands = ((8, 14), (20, 26))
    embedding = Features(100, 330, 3, 3, 1, False, True, True, None, bands, power_unit=1, typical_power=0)(x)

    def filtered(order, band):
        return signal.sosfiltfilt(signal.butter(order, band, "bandpass", fs=100, output="sos"), x, axis=1)[
            :, 110:
        ]

    power = np.stack([(filtered(1, band) ** 2).reshape(2, 2, 110, 3).mean(axis=2) for band in bands], axis=-1)
    correlations = [np.corrcoef(trial.T)[np.triu_indices(3, 1)] for trial in filtered(2, (8, 30))]
    expected = np.c_[np.log(power).reshape(2, -1), np.log(power.mean(axis=1)).reshape(2, -1), correlations]
    np.testing.assert_allclose(embedding, expected, atol=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"slow": True},
        {"slow": True, "align": None, "squash": True, "segment": 0.7},
        {"segment": 0.0, "correlations": False},
    ],
    ids=str,
)
def test_the_keras_form_is_the_same_function(options, trials, tmp_path):
    decoder = min2mix.Min2Mix(centre=False, **options).fit(trials[:60])
    new = trials[60:70]
    np.testing.assert_allclose(
        decoder.model_(decoder.network_input(new)), decoder.predict_proba(new), atol=1e-4
    )
    served = Served(decoder.export(tmp_path))
    np.testing.assert_allclose(served("embed", trials=new.X)["embedding"], decoder.embed(new), atol=1e-3)


def test_it_fits_calibrates_saves_and_predicts_without_tensorflow(tmp_path):
    script = """
import sys, min2mix
trials = min2mix.simulate(n_trials=20)
min2mix.Min2Mix().fit(trials).calibrate(trials).save("me.m2m")
for name in ("me.m2m", "min2mix-any"):
    min2mix.load(name).predict(trials)
assert not {"keras", "tensorflow"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_the_slow_waveform_is_read_only_when_asked_for(rng):
    x, y = rng.normal(0, 10, (160, 3, 200)), np.arange(160) % 2
    x[y == 1, 0, 20:80] += 10 * np.sin(np.arange(60) * np.pi / 60)
    cued = Trials(x, y, 100)
    rhythms, both = (min2mix.Min2Mix(slow=slow).fit(cued[:80]) for slow in (False, True))
    assert rhythms.score(cued[80:]) < 0.65 and both.score(cued[80:]) > 0.9
    assert (rhythms.reads_slow_waves, both.reads_slow_waves) == (False, True)


def test_the_solver_reaches_the_closed_form(rng):
    x, targets = rng.normal(size=(40, 15)).astype(np.float32), rng.normal(size=(2, 40)).astype(np.float32)
    used = np.array([np.arange(40) < 25, np.ones(40, bool)])
    priors = small_priors(x)
    *_, (weights, fitted) = ridge_passes(x, targets, used, priors)
    design = np.c_[x, np.ones(40)]
    for member, covariance in enumerate(written_out(priors)):
        penalty = np.linalg.inv(linalg.block_diag(covariance, 0.1))
        for problem, rows in enumerate(used):
            exact = np.linalg.solve(design[rows].T @ design[rows] + penalty, design[rows].T @ targets.T[rows])
            np.testing.assert_allclose(weights[member, problem].T, exact, atol=2e-3)
            np.testing.assert_allclose(fitted[member, problem].T, design @ exact, atol=5e-3)


def test_priors_are_covariances_that_oppose_twins(rng):
    covariances = written_out(small_priors(rng.normal(size=(40, 15)).astype(np.float32)))
    np.testing.assert_allclose(covariances, covariances.swapaxes(1, 2), atol=1e-7)
    assert np.linalg.eigvalsh(covariances).min() > 0
    for feature, twin in [(0, 4), (12, 14)]:  # C3 and C4 in a band; C3 with Cz, and Cz with C4.
        assert (covariances[:9, feature, twin] < 0).all()
        assert (covariances[9:, feature, twin] == 0).all()


@pytest.mark.parametrize(
    ("names", "twins"),
    [
        (["C3..", "Cz", "EEG C4-Ref"], [2, 1, 0]),
        (["T3", "TP10", "T8", "TP9", "FC1"], [2, 3, 0, 1, 4]),
        (["EEG 1", "EEG 2", "Ch3", "Ch4"], [0, 1, 2, 3]),
        (["C3", "c3", "C4"], [0, 1, 2]),
    ],
)
def test_twins_are_found_by_electrode(names, twins):
    assert mirror_channels(names).tolist() == twins


def test_folds_keep_subjects_and_groups_whole():
    trials = Trials(np.zeros((60, 1, 1)), np.arange(60) // 30, 100, group=np.arange(60) // 3)
    folds = assign_folds(trials, 0)
    assert np.ptp(folds.reshape(-1, 3), axis=1).max() == 0
    assert [np.bincount(folds[trials.y == label]).tolist() for label in (0, 1)] == [[6] * 5] * 2
    by_subject = assign_folds(trials.replace(subject=np.arange(60) % 4), 0).reshape(-1, 4)
    assert (by_subject == by_subject[0]).all() and len(set(by_subject[0])) == 4
    assert len(set(assign_folds(trials.replace(group=trials.y), 0))) == 5


def test_gains_recover_the_true_logits_and_drop_a_useless_member(rng):
    scores = rng.normal(0, 0.2, (2, 3, 3000))
    y = (softmax(7 * scores[0], axis=0).cumsum(axis=0) < rng.random(3000)).sum(axis=0)
    np.testing.assert_allclose(member_gains(scores, y), [7, 0], atol=0.7)


def test_robust_alignment_is_the_log_euclidean_mean(rng):
    x = rng.normal(size=(30, 3, 200)).astype(np.float32) * np.float32([[1], [2], [3]])
    alignment = RobustAlignment(BandPass((4, 40), 100))
    alignment.fit(x)
    plain = Alignment(alignment.band_pass).covariances(x).astype(float)
    logs = [linalg.logm(matrix + 0.015 * np.trace(matrix) / 3 * np.eye(3)) for matrix in plain]
    reference = alignment.reference(alignment.covariances(x).mean(axis=0), len(x))
    np.testing.assert_allclose(reference, linalg.expm(np.mean(logs, axis=0)), atol=1e-4)


@pytest.mark.parametrize(("kind", "least", "most"), [(RobustAlignment, 0.85, 1.1), (Alignment, 0, 0.3)])
def test_one_artefact_sways_only_the_plain_mean(kind, least, most, rng):
    x = rng.normal(size=(60, 3, 200)).astype(np.float32)
    alignment = kind(BandPass((4, 40), 100))
    alignment.fit(x)
    x[0, 0] *= 50
    spread = alignment.band_pass.apply(alignment.align(x, np.zeros(60), "session"))[1:].std(axis=(0, 2))
    assert least < spread[0] / spread[1] < most


def test_causal_predictions_ignore_later_trials(decoder, trials):
    causal = decoder.calibrate(trials[:20]).set_params(align="causal")
    np.testing.assert_allclose(
        causal.predict_proba(trials[60:])[:9], causal.predict_proba(trials[60:69]), atol=1e-4
    )


def test_calibration_starts_from_what_is_known(decoder, trials):
    new = trials[60:]
    few = np.concatenate([np.flatnonzero(new.y == label)[:3] for label in decoder.classes_])
    mislabelled = new[few].replace(y=np.tile(decoder.classes_, 3))
    assert decoder.calibrate(mislabelled).score(new) > 0.8
    swapped = new.replace(y=np.where(new.y == "left_hand", "right_hand", "left_hand"))
    assert decoder.calibrate(swapped).score(swapped) > 0.7


def test_a_response_to_the_cue_is_not_decoded_and_confidence_stays_low(rng):
    x, y = rng.normal(0, 10, (240, 3, 200)), np.arange(240) % 2
    x[y == 1, 0, :20] += 15 * np.sin(np.arange(20) * 2 * np.pi / 10)
    noise = Trials(x, y, 100)
    decoder = min2mix.Min2Mix(align=None).fit(noise[:120])
    assert decoder.score(noise[120:]) < 0.62
    assert decoder.predict_proba(noise[120:]).max(axis=1).mean() < 0.62


def test_short_trials_with_flat_and_duplicate_channels(trials):
    x = trials.X[:, [0, 0, 1, 2, 3], 70:170].copy()
    x[:, 4] = x[7] = 0
    awkward = Trials(x, trials.y, 100)
    assert min2mix.Min2Mix().fit(awkward[:60]).score(awkward[60:]) > 0.7


def test_sessions_of_one_class_are_warned_of(trials):
    with pytest.warns(min2mix.InputWarning, match="single class"):
        decoder = min2mix.Min2Mix(epochs=2).fit(trials.replace(session=trials.y))
    assert decoder.history_["epoch"].tolist() == [1, 2]


def test_an_export_centres_a_request_but_not_a_lone_trial(decoder, trials, tmp_path):
    served, new = Served(decoder.export(tmp_path)), trials[60:]
    np.testing.assert_allclose(served(trials=new.X)["probabilities"], decoder.predict_proba(new), atol=1e-4)
    reference = served("reference", trials=new.X)["reference"]
    alone = served("predict_with_reference", trials=new.X[:1], reference=reference)["probabilities"]
    np.testing.assert_allclose(alone, decoder.model_(decoder.network_input(new)[:1]), atol=1e-4)


@pytest.mark.parametrize("n_classes", [2, 4])
def test_learned_filters_find_a_source_that_no_channel_shows_and_are_exported(n_classes, rng, tmp_path):
    y = np.arange(240) % n_classes
    sources = rng.normal(size=(240, 24, 200))
    sources[np.arange(240), y, 40:] *= 0.7
    hidden = Trials(10 * np.linalg.qr(rng.normal(size=(24, 24)))[0] @ sources, y, 100)
    learned, fixed = (min2mix.Min2Mix(spatial=on).fit(hidden[:48]) for on in (True, False))
    assert learned.score(hidden[48:]) > fixed.score(hidden[48:]) + 0.03
    served = Served(learned.export(tmp_path))(trials=hidden.X[48:80])["probabilities"]
    np.testing.assert_allclose(served, learned.predict_proba(hidden[48:80]), atol=1e-4)
    assert learned.calibrate(hidden[48:80]).score(hidden[80:]) > learned.score(hidden[80:]) - 0.05
