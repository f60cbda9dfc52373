import mne
import numpy as np
import pytest
from scipy import linalg, signal

from min2mix import simulate
from min2mix.preprocessing import (
    NINE_BANDS,
    Alignment,
    BandPass,
    FilterBank,
    FilterBankCSP,
    Preprocessor,
    StandardiseSubjects,
    augment,
    augmentation,
    fit_csp,
    resample,
)
from min2mix.preprocessing.csp import covariances, unit_trace

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("n_times", [400, 1000])
def test_band_pass_is_scipy_s_filtfilt(n_times):
    x = RNG.normal(size=(2, 3, n_times)).astype("float32")
    expected = signal.filtfilt(*signal.butter(5, (8, 30), "bandpass", fs=100), x)
    np.testing.assert_allclose(BandPass((8, 30), 100).apply(x), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("band", "decibels"), [((4, 8), (0, -5.39)), ((8, 12), (-0.01, -2.73)), ((36, 40), (-0.26, -0.67))]
)
def test_chebyshev_bank_is_causal_with_the_authors_gains(band, decibels):
    impulse = np.zeros((1, 1, 5010), "float32")
    impulse[..., 10] = 1
    response = BandPass(band, 250, causal=True).apply(impulse)[0, 0]
    assert not response[:10].any()
    gains = np.abs(signal.freqz(response, worN=list(map(float, band)), fs=250)[1])
    np.testing.assert_allclose(20 * np.log10(gains), decibels, atol=0.01)


def test_resampling_keeps_a_wave_and_drops_a_large_offset():
    wave = np.sin(2 * np.pi * 10 * np.arange(1000) / 250)[None, None]
    result = Preprocessor(100, 400, None, []).resample((wave + 5000).astype("float32"))
    np.testing.assert_allclose(result[0, 0], np.sin(2 * np.pi * 10 * np.arange(400) / 100), atol=1e-3)


def cosines(a, b):
    return np.abs(np.sum(a * b, axis=1)) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)


def test_two_class_csp_is_the_generalised_eigenproblem():
    trials = simulate(n_trials=40, channels=6)
    matrices = covariances(trials.X.astype(float))
    first, second = (unit_trace(matrices)[trials.y == label].mean(axis=0) for label in np.unique(trials.y))
    expected = linalg.eigh(first, first + second)[1].T[[5, 0, 4, 1, 3, 2]]
    filters, patterns = fit_csp(matrices, trials.y)
    np.testing.assert_allclose(np.abs(filters), np.abs(expected), atol=1e-6)
    np.testing.assert_allclose(patterns @ filters.T, np.eye(6), atol=1e-8)


def test_four_class_csp_is_mne_s():
    y = np.arange(80) % 4
    sources = RNG.normal(size=(80, 4, 500)) * RNG.uniform(0.5, 2, (4, 4))[y][:, :, None]
    x = RNG.normal(size=(4, 4)) @ (sources - sources.mean(axis=2, keepdims=True))
    x /= np.linalg.norm(x, axis=(1, 2), keepdims=True)
    theirs = mne.decoding.CSP(4, cov_est="epoch").fit(x, y).filters_
    np.testing.assert_allclose(cosines(fit_csp(covariances(x), y)[0], theirs), 1, atol=1e-3)


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize("fault", ["flat", "duplicate", "average reference"])
def test_csp_survives_deficient_rank(fault, n_classes):
    trials = simulate(n_trials=40, channels=4, n_classes=n_classes, sfreq=100)
    x = trials.X
    x[:, 3] = {"flat": 0, "duplicate": x[:, 0], "average reference": -x[:, :3].sum(axis=1)}[fault]
    signals = FilterBankCSP(FilterBank(NINE_BANDS, 100), 4).fit_apply(x, trials.y, trials.subject)
    spread = signals.reshape(40, 9, 4, -1).std(axis=(0, 3))
    assert np.all((spread[:, :3] > 0.1) & (spread[:, :3] < 100)) and not spread[:, 3].any()


def test_subjects_are_standardised_by_their_own_statistics():
    x = RNG.normal(size=(8, 2, 50)) * np.repeat([1, 9], 4)[:, None, None]
    step = StandardiseSubjects()
    np.testing.assert_allclose(step.fit_apply(x, np.zeros(8), np.repeat([1, 2], 4))[:4].std(axis=(0, 2)), 1)
    np.testing.assert_allclose(step.apply(x).std(axis=(0, 2)), 1)


@pytest.fixture(scope="module")
def aligning():
    trials = simulate(n_sessions=2, n_trials=200, channels=3, sfreq=100)
    alignment = Alignment(BandPass((8, 30), 100))
    alignment.fit(trials.X)
    return alignment, trials


def test_session_alignment_whitens_each_session(aligning):
    alignment, trials = aligning
    aligned = alignment.align(trials.X * np.float32([[1], [3], [0.8]]), trials.session, "session")
    for session in (1, 2):
        mean = alignment.covariances(aligned[trials.session == session]).mean(axis=0)
        np.testing.assert_allclose(mean, np.eye(3), atol=0.15)


def test_causal_alignment_uses_only_the_past(aligning):
    alignment, trials = aligning
    x, one_session = trials.X[:20], np.zeros(20)
    causal = alignment.align(x, one_session, "causal")
    for seen in (1, 7, 20):
        so_far = alignment.align(x[:seen], one_session[:seen], "session")
        np.testing.assert_allclose(causal[seen - 1], so_far[-1], atol=1e-5)


def test_augmentation_adds_labelled_copies_and_keeps_the_originals():
    trials = simulate(n_trials=20)
    more = augment(trials, 75, seed=0)
    assert len(more) == 35
    np.testing.assert_array_equal(more.X[:20], trials.X)
    np.testing.assert_array_equal(more.X, augment(trials, 75, seed=0).X)
    np.testing.assert_array_equal(more.y[20:], trials.y[more.group[20:]])
    assert np.abs(more.X[20:] - trials.X[more.group[20:]]).max(axis=(1, 2)).min() > 0


def test_each_augmentation_does_what_its_name_says():
    rng, ramp = np.random.default_rng(1), np.tile(np.arange(1.0, 401), (3, 1))
    assert (augmentation.jitter(ramp, rng) - ramp).std() == pytest.approx(0.05 * ramp.std(), rel=0.1)
    assert np.ptp(augmentation.scale(ramp, rng) / ramp, axis=1).max() < 1e-12
    assert 0 < np.abs(np.diff(augmentation.warp_magnitude(ramp, rng) / ramp)).max() < 0.05
    warped, permuted = augmentation.warp_time(ramp, rng), augmentation.permute(ramp, rng)
    assert np.all(np.diff(warped) >= 0) and np.all(warped == warped[0]) and np.any(warped != ramp)
    assert np.all(np.sort(permuted) == ramp) and 1 <= np.sum(np.diff(permuted[0]) != 1) <= 3


@pytest.mark.parametrize(("before", "after"), [(1000, 400), (1001, 400), (640, 333), (400, 1000), (333, 640)])
def test_resampling_is_scipys(before, after):
    x = np.random.default_rng(0).normal(size=(2, 3, before))
    np.testing.assert_allclose(resample(x, after), signal.resample(x, after, axis=-1), atol=1e-12)
