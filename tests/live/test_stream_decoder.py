from copy import deepcopy
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import resample

import min2mix
from min2mix import InputError, InputWarning
from min2mix.live import StreamDecoder
from tests.decoders.untrained import untrained
from tests.live.recordings import LENGTH, SFREQ, cues, fitted, offline, sessions, signal

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")


def cued(decoder, sfreq=SFREQ, shift=0.0, **options):
    stream = StreamDecoder(decoder, sfreq, **options)
    for time, label in cues():
        stream.mark(time + shift, label)
    return stream


def play(stream, samples, chunk, times=None):
    """``chunk`` is a size, or the places to split at."""
    edges = [*range(0, samples.shape[1], chunk)] if isinstance(chunk, int) else [0, *chunk]
    spans = [slice(*pair) for pair in pairwise([*edges, samples.shape[1]])]
    return [
        d for span in spans for d in stream.push(samples[:, span], None if times is None else times[span])
    ]


def probabilities(decisions):
    return np.array([decision.probabilities for decision in decisions])


@pytest.mark.parametrize("align", [None, "causal"])
@pytest.mark.parametrize(
    "chunk",
    [1, 7, 128, 1000, 10**6, np.sort(np.random.default_rng(0).integers(0, 3072, 400))],
    ids=lambda c: str(c)[:8],
)
def test_cue_locked_decisions_equal_offline_ones_whatever_the_chunks(align, chunk):
    decisions = play(cued(fitted(align)), signal(), chunk)
    expected = offline(fitted(align))
    assert_allclose(probabilities(decisions), expected, atol=1e-5)
    assert [d.prediction for d in decisions] == fitted(align).classes_[expected.argmax(axis=1)].tolist()
    assert [(d.onset, d.label) for d in decisions] == cues()
    assert [d.time for d in decisions] == [time + 2.5 - 1 / SFREQ for time, _ in cues()]


@pytest.mark.parametrize("name", ["mixnet", "min2mix"])
def test_networks_that_align_by_session_align_causally_when_live(name):
    training = sessions()[0]
    training = training.replace(X=training.X[..., 64 : 64 + LENGTH], tmin=0.5)
    decoder = (
        min2mix.get_decoder(name).fit(training)
        if name == "min2mix"
        else untrained(name, training, align="session")
    )
    live = probabilities(play(cued(decoder), signal(), 50))
    assert decoder.align == "session"
    assert np.abs(live - offline(decoder)).max() > 1e-3
    assert_allclose(live, offline(decoder.set_params(align="causal")), atol=1e-4)


def test_a_decision_comes_with_the_last_sample_of_its_window():
    stream = cued(fitted())
    assert stream.push(signal()[:, : 64 + LENGTH - 1]) == []
    assert len(stream.push(signal()[:, 64 + LENGTH - 1 : 64 + LENGTH])) == 1


def test_other_channel_order_spelling_rate_and_a_huge_offset():
    names = [f"EEG {name}-Ref" for name in sessions()[1].ch_names[::-1]]
    faster = resample(signal().astype(float), 2 * signal().shape[1], axis=1)
    samples = np.vstack([np.full(faster.shape[1], np.nan), faster[::-1] + 1e7])
    decisions = play(cued(fitted(), 256, ch_names=["EOG", *names]), samples, 100)
    trials = min2mix.Trials(
        np.stack([faster[:, 768 * n + 128 :][:, :512] for n in range(8)]), sfreq=256, tmin=0.5
    )
    assert_allclose(probabilities(decisions), fitted().predict_proba(trials), atol=1e-4)


def test_a_window_that_starts_before_the_cue():
    with pytest.warns(InputWarning, match="span -0.5 to 1.5 s"):
        stream = cued(fitted(), shift=1.0, window=(-0.5, 1.5))
    assert_allclose(probabilities(play(stream, signal(), 33)), offline(fitted()), atol=1e-5)


def test_cues_may_come_late_but_not_too_late():
    stream = StreamDecoder(fitted(), SFREQ)
    assert stream.push(signal()[:, : 12 * SFREQ]) == []
    stream.mark(3.0)
    stream.mark(0.0)
    assert_allclose(probabilities(stream.push(np.empty((4, 0)))), offline(fitted())[:2], atol=1e-5)
    stream.mark(6.0)
    stream.push(np.tile(signal(), 2))
    stream.mark(9.0)
    with pytest.warns(InputWarning, match=r"cue at 9\.000 s.*too old"):
        assert stream.push(signal()[:, :1]) == []


def test_jitter_is_no_gap():
    times = 5000 + np.arange(signal().shape[1]) / SFREQ
    times[::16] += np.random.default_rng(0).uniform(-0.03, 0.03, len(times[::16]))
    assert len(play(cued(fitted(), shift=5000), signal(), 16, times)) == 8


def arrivals(burst, spread=1e-4):
    """Stamps for `signal` from an amplifier that hands over ``burst`` samples at a time."""
    positions = np.arange(signal().shape[1])
    last_of_burst = (positions // burst + 1) * burst - 1
    return last_of_burst / SFREQ - (last_of_burst - positions) * spread


@pytest.mark.parametrize("chunk", [1, 60, 10**6])
@pytest.mark.parametrize("burst", [20, 60, 192])
def test_bursts_are_no_gaps_and_cues_find_their_samples(burst, chunk):
    stream = StreamDecoder(fitted(), SFREQ)
    for time, label in cues()[1:]:
        stream.mark(time, label)
    decisions = play(stream, signal(), chunk, arrivals(burst))
    assert_allclose(probabilities(decisions), offline(fitted(), slice(1, None)), atol=1e-5)


def test_a_decision_does_not_wait_for_the_next_burst():
    stream = StreamDecoder(fitted(), SFREQ, step=0.25)
    assert len(stream.push(signal()[:, :300], arrivals(60)[:300])) == 2


@pytest.mark.parametrize("seed", range(20))
def test_no_window_spans_samples_lost_among_bursts_whatever_the_chunks(seed):
    from min2mix.live.clock import SampleClock

    rng = np.random.default_rng(seed)
    positions = np.arange(signal().shape[1])
    first_lost, n_lost = rng.integers(500, 2000), rng.integers(36, 300)
    kept = np.delete(positions, np.arange(first_lost, first_lost + n_lost))
    # The amplifier's clock is a little off, and each burst comes up to 30 ms late.
    stamps = (arrivals(60) * rng.uniform(0.99, 1.01) + rng.uniform(0, 0.03, 52)[positions // 60])[kept]

    def runs(n_chunks):
        clock, found = SampleClock(1, SFREQ, 0.1), [[]]
        for span in np.array_split(np.arange(len(kept)), n_chunks):
            for stretch in clock.push(kept[None, span], stamps[span]):
                found += [[]] * stretch.after_gap
                found[-1] += stretch.samples[0].astype(int).tolist()
        return found

    before, after = runs(1)
    assert runs(rng.integers(2, 900)) == [before, after]
    assert before == list(range(len(before))) and len(before) > first_lost - 60
    assert after == list(range(after[0], after[-1] + 1)) and after[0] < first_lost + n_lost + 120


@pytest.mark.parametrize(("eeg_clock", "cue_clock"), [(1.8e9, 5000), (5000, 1.8e9)])
def test_cues_on_another_clock_are_said_to_be(eeg_clock, cue_clock):
    times = eeg_clock + np.arange(signal().shape[1]) / SFREQ
    with pytest.warns(InputWarning, match="different clocks.*--lsltime") as caught:
        assert play(cued(fitted(), shift=cue_clock), signal(), 12, times) == []
    assert len(caught) == 8


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30])
def test_a_broken_window_is_skipped_and_leaves_the_alignment_alone(value):
    samples = signal()
    samples[2, 4 * SFREQ] = value
    with pytest.warns(InputWarning, match=r"No decision at 3\.000 s.*NaN"):
        decisions = play(cued(fitted()), samples, 40)
    assert_allclose(probabilities(decisions), offline(fitted(), np.arange(8) != 1), atol=1e-5)


@pytest.mark.parametrize("chunk", [1, 64, 10**6])
def test_a_gap_costs_only_the_trials_it_touches(chunk):
    times = np.arange(signal().shape[1]) / SFREQ
    kept = (times < 4) | (times >= 7)
    with pytest.warns(InputWarning) as caught:
        decisions = play(cued(fitted()), signal()[:, kept], chunk, times[kept])
    assert [str(warning.message) for warning in caught] == [
        "The stream jumps from 3.992 to 7.000 s.",
        "No decision for the cue at 3.000 s: the stream broke off.",
        "No decision for the cue at 6.000 s: its first samples are missing or too old.",
    ]
    assert_allclose(probabilities(decisions), offline(fitted(), [0, 3, 4, 5, 6, 7]), atol=1e-5)


@pytest.mark.parametrize("chunk", [3, 10**6])
def test_a_sliding_window_equals_windows_cut_by_hand(chunk):
    decisions = play(StreamDecoder(fitted(None), SFREQ, step=0.75), signal(), chunk)
    starts = range(0, signal().shape[1] - LENGTH + 1, 96)
    windows = np.stack([signal()[:, start : start + LENGTH] for start in starts])
    assert_allclose(probabilities(decisions), fitted(None).predict_proba(windows), atol=1e-5)
    assert [decision.onset for decision in decisions] == [start / SFREQ for start in starts]


def test_sliding_alignment_counts_time_not_windows():
    whole, overlapping = (
        probabilities(play(StreamDecoder(fitted(), SFREQ, step=s), signal(), 500)) for s in (2, 0.5)
    )
    windows = np.stack(np.split(signal(), 12, axis=1))
    assert_allclose(whole, fitted().predict_proba(windows), atol=1e-5)
    assert_allclose(overlapping[::4], whole, atol=0.1)


def test_a_sliding_window_warns_once_of_an_outage_and_then_resumes():
    samples = signal()[:, : 10 * SFREQ]
    samples[:, 4 * SFREQ : 5 * SFREQ] = np.nan
    with pytest.warns(InputWarning) as caught:
        decisions = play(StreamDecoder(fitted(), SFREQ, step=1), samples, 64)
    assert len(caught) == 1
    assert [decision.onset for decision in decisions] == [0, 1, 2, 5, 6, 7, 8]


def test_no_window_spans_an_interruption_or_a_clock_that_starts_again():
    stream = StreamDecoder(fitted(), SFREQ, step=1)
    samples, times = signal()[:, : 3 * SFREQ], np.arange(3 * SFREQ) / SFREQ
    stream.push(samples, times)
    stream.interrupt()
    assert [decision.onset for decision in stream.push(samples, times + 3)] == [3, 4]
    with pytest.warns(InputWarning, match="jumps"):
        assert [decision.onset for decision in stream.push(samples, times)] == [0, 1]


@pytest.mark.parametrize(("factor", "message"), [(0, "flat"), (1e-6, "volts")])
def test_no_signal_gives_no_decision(factor, message):
    with pytest.warns(InputWarning, match=message):
        assert StreamDecoder(fitted(), SFREQ, step=4).push(signal() * factor) == []


def test_streams_share_nothing_through_their_decoder():
    decoder = deepcopy(fitted())
    play(cued(decoder), 50 * signal()[::-1], 500)
    assert_allclose(probabilities(play(cued(decoder), signal(), 500)), offline(fitted()), atol=1e-5)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: StreamDecoder(fitted(), 0), "sfreq must be"),
        (lambda: StreamDecoder(fitted(), 50), "too low"),
        (lambda: StreamDecoder(fitted(), SFREQ, step=0), "step must be"),
        (lambda: StreamDecoder(fitted(), SFREQ, window=(1, 4)), "trials of 2 s"),
        (lambda: StreamDecoder(fitted(), SFREQ, ["C3", "C4"]), "Missing channels"),
        (lambda: StreamDecoder(fitted(), SFREQ).push(signal().T), "4 channels, samples"),
        (lambda: StreamDecoder(fitted(), SFREQ).push([["a"]]), "numbers"),
        (lambda: StreamDecoder(fitted(), SFREQ).push(signal(), [0.0]), "one finite timestamp"),
        (lambda: StreamDecoder(fitted(), SFREQ).mark(np.nan), "number of seconds"),
        (lambda: StreamDecoder(fitted(), SFREQ, step=1).mark(0), "Leave out step"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(InputError, match=message):
        action()
