"""Hum, drift and the rule for channels, against signals whose contents are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from min2mix.data.interference import remove_interference
from min2mix.data.quality import Fault, drift_size, hum_size, judge_channels, levels


def eeg(sfreq=250, seconds=4, channels=8):
    return np.random.default_rng(0).normal(0, 5, (3, channels, round(sfreq * seconds))).astype(np.float32)


@pytest.mark.parametrize("sfreq", [100, 125, 128, 160, 250, 256.5, 1000])
@pytest.mark.parametrize("hz", [49.9, 50, 60.1])
@pytest.mark.parametrize("seconds", [1, 4])
def test_wavering_hum_with_folded_harmonics_and_curving_drift_go(sfreq, hz, seconds):
    x = eeg(sfreq, seconds)
    time = np.arange(x.shape[2]) / sfreq
    phase = 2 * np.pi * hz * time + 1
    harmonics = 0.1 * np.sin(2 * phase) + 0.05 * np.sin(3 * phase)
    hum = 200 * ((1 + 0.2 * np.sin(time)) * np.sin(phase) + harmonics)
    dirty = (x + hum + 30_000 + 200 * time + 500 * np.exp(-time)).astype(np.float32)
    # At 160 Hz the third harmonic of 50 lands on mu, where one this small passes for a rhythm.
    limit = 7.5 if sfreq == 160 and hz < 55 else 3
    assert np.std(remove_interference(dirty, sfreq) - remove_interference(x, sfreq)) < limit


@pytest.mark.parametrize("hz", [49.5, 60.5])
def test_hum_may_lie_half_a_hertz_off(hz):
    hum = 200 * np.sin(2 * np.pi * hz * np.arange(1000) / 250, dtype=np.float32)
    assert np.std(remove_interference(hum[None, None], 250)) < 0.5


@pytest.mark.parametrize(("sfreq", "hz"), [(160, 10), (128, 8), (125, 25), (250, 10)])
def test_without_hum_a_rhythm_stays_even_where_a_harmonic_would_fold(sfreq, hz):
    rhythm = 20 * np.sin(2 * np.pi * hz * np.arange(4 * sfreq) / sfreq, dtype=np.float32)[None, None]
    assert np.std(remove_interference(rhythm, sfreq) - rhythm) < 0.1 * rhythm.std()


@pytest.mark.parametrize(("sfreq", "mains"), [(250, 60), (160, 50)])
def test_hum_does_not_take_a_strong_mu_rhythm_with_it(sfreq, mains):
    time = np.arange(4 * sfreq) / sfreq
    x = (eeg(sfreq) + 9 * np.sin(2 * np.pi * 10 * time)).astype(np.float32)
    dirty = (x + 200 * np.sin(2 * np.pi * mains * time)).astype(np.float32)
    left = remove_interference(dirty, sfreq) @ np.sin(2 * np.pi * 10 * time) * 2 / len(time)
    assert_allclose(left, 9, atol=1)


def test_sizes():
    time = np.arange(1000) / 250
    x = eeg() + 172 * np.sin(2 * np.pi * 59.9 * time) - 27 * time
    assert_allclose(hum_size(x, 250), 172, rtol=0.01)
    assert_allclose(drift_size(x, 250), 27, rtol=0.03)
    hz, power = signal.periodogram(eeg(), 250)
    assert_allclose(
        levels(eeg(), 250), np.sqrt(power[..., (hz >= 15) & (hz < 40)].sum(axis=-1) / 4), rtol=0.03
    )


@pytest.mark.parametrize("channels", [2, 3, 8, 64])
@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda x: 0 * x + 12, Fault.FLAT),
        (lambda x: x / 300, Fault.FLAT),
        (lambda x: x * (np.arange(1000) > 300), Fault.FLAT),
        (lambda x: x * np.nan, Fault.FLAT),
        (lambda x: 0 * x - 187_500, Fault.RAILED),
        (lambda x: np.clip(x, -2, 2), Fault.RAILED),
        (lambda x: x * 6, Fault.NOISY),
        (lambda x: x + 3000 * (np.arange(1000) > 300), Fault.NOISY),
        (lambda x: x + 500 * np.sin(2 * np.pi * 50 * np.arange(1000) / 250), Fault.NONE),
        (lambda x: np.round(x), Fault.NONE),
    ],
)
def test_one_channel_of_one_trial(channels, spoil, fault):
    x, expected = eeg(channels=channels), np.zeros((3, channels))
    x[1, 0], expected[1, 0] = spoil(x[1, 0]), fault
    assert judge_channels(x, 250).tolist() == expected.tolist()


def test_most_channels_may_be_bad_and_the_gain_does_not_matter():
    x = eeg(channels=3)
    assert not judge_channels(1000 * x, 250).any() and not judge_channels(x / 100, 250).any()
    x[:, :2] *= 50
    assert judge_channels(x, 250).tolist() == [[Fault.NOISY, Fault.NOISY, Fault.NONE]] * 3
