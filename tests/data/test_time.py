"""Jitter, bursts and dropouts in timestamps, and rates measured from them."""

from dataclasses import replace

import numpy as np
import pytest

from min2mix import InputError, InputWarning, read_trials
from min2mix.data.recordings.stamps import read_stamps
from tests.data.quirks import CUES, SESSION
from tests.data.writers import EVENTS, WINDOW, eeg_stream, marker_stream, write_table, write_xdf

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")


def in_chunks(times, size, delays):
    return times + np.repeat(delays, size)[: len(times)]


# From the true times of samples to their stamps, with no delay on average.
ARRIVALS = {
    "exact": lambda times, rng: times,
    "rounded": lambda times, rng: times.round(3),
    "each sample late": lambda times, rng: times + rng.normal(0, 0.02, len(times)),
    "chunks late": lambda times, rng: in_chunks(times, 16, rng.uniform(-0.05, 0.05, len(times))),
    "chunks mostly punctual": lambda times, rng: in_chunks(
        times, 12, rng.exponential(0.03, len(times)) - 0.03
    ),
    "bursts": lambda times, rng: np.ceil(times * 10) / 10 - 0.05,
    "slow bursts": lambda times, rng: np.ceil(times / 0.7) * 0.7 - 0.35,
    "a stall": lambda times, rng: np.where((times > 10) & (times < 12), 12, times),
}


@pytest.mark.parametrize("lost", [0, 0.3, 60])
@pytest.mark.parametrize("arrival", ARRIVALS)
def test_jitter_is_smoothed_and_dropouts_stay(arrival, lost):
    for seed, drift in enumerate((1, 1.003, 0.998)):
        times = np.arange(8000) / 128 * drift
        times[4000:] += lost
        seconds, breaks = read_stamps(1000 + ARRIVALS[arrival](times, np.random.default_rng(seed)), 128)
        # The last delivery before a dropout may be late for good.
        assert bool(breaks) == bool(lost) and all(3900 < sample <= 4000 for sample in breaks)
        assert np.percentile(np.abs(seconds - 1000 - times), 95) < 1.1 / 128


def test_exact_stamps_keep_their_small_losses_and_restarts():
    for samples, restarts in ((np.flatnonzero(np.arange(3000) % 300 > 3), []), (np.r_[:3000, :500], [3000])):
        seconds, breaks = read_stamps(samples / 128, 128)
        assert breaks == restarts
        np.testing.assert_allclose(seconds, samples / 128, atol=1e-6)


def test_xdf_trials_start_at_their_cues_despite_jitter(tmp_path):
    name, kind, rate, stamps, *rest = eeg_stream(SESSION)
    late = ARRIVALS["chunks late"](stamps, np.random.default_rng(0))
    path = write_xdf(tmp_path / "a.xdf", (name, kind, rate, late, *rest), marker_stream(SESSION))
    np.testing.assert_allclose(read_trials(path, events=EVENTS, window=WINDOW).onset * 128, CUES, atol=1)


def test_two_clocks_are_named_as_the_cause(tmp_path):
    name, kind, rate, stamps, *rest = eeg_stream(SESSION)
    path = write_xdf(tmp_path / "a.xdf", (name, kind, rate, stamps + 1.6e9, *rest), marker_stream(SESSION))
    cause = r"stream cues lie 1\.6e\+09 s .* different clocks"
    with pytest.warns(InputWarning, match=cause), pytest.raises(InputError, match=cause):
        read_trials(path, events=EVENTS)


def test_measured_rates_are_one_nominal_rate(tmp_path):
    def paths(*rates):
        return [
            write_table(tmp_path / f"{rate}.csv", replace(SESSION, sfreq=rate).columns()) for rate in rates
        ]

    with pytest.warns(InputWarning, match=r"(250\.5|249\.1) samples a second, which was taken for 250 Hz"):
        assert read_trials(paths(250.5, 249.1), label=["a", "b"]).sfreq == 250
    assert [read_trials(path, label="a").sfreq for path in paths(173.61, 255)] == [173.61, 255]
    with pytest.raises(InputError, match=r"do not go together.*--sfreq"):
        read_trials(paths(180.5, 179.6), label=["a", "b"])
