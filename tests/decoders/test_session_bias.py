"""The rest before the cue, and the centring."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

import min2mix
from min2mix import InputError, InputWarning, Trials
from min2mix.cli import main
from min2mix.decoders.min2mix.centring import Bias, Centring
from min2mix.live import StreamDecoder
from min2mix.preprocessing.pooling import Session
from min2mix.preprocessing.rest import Rest

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")


def centred(logits, *, balanced=False, **bias):
    centring = Centring(Bias(np.full(2, 0.5), np.zeros(2), **bias), 1.0, None, balanced)
    return centring(softmax(logits, axis=1), Session(None, np.zeros((len(logits), 1), bool), None))


def test_a_small_offset_is_bias_and_a_large_one_is_the_class_unless_the_caller_knows_better():
    logits = np.tile([[1.0, -1.0], [-1.0, 1.0]], (200, 1))
    slight, strong = logits + np.array([0.2, 0]), logits + np.array([4, 0])
    assert_allclose(centred(slight), softmax(logits, axis=1), atol=0.002)
    assert_allclose(centred(strong), softmax(strong, axis=1), atol=0.001)
    assert_allclose(centred(strong, balanced=True), softmax(logits, axis=1), atol=0.01)
    assert_allclose(centred(strong[:1], balanced=True), softmax(strong[:1], axis=1))


def test_clear_clusters_of_unequal_size_are_no_bias():
    logits = np.repeat([[3.0, -3.0], [-3.0, 3.0]], (30, 15), axis=0)
    assert_allclose(centred(logits), softmax(logits, axis=1), atol=0.001)


def day(seed, count=60, rhythm=0.0):
    """Trials of -2 to 2 s. Imagery weakens one side. ``rhythm`` is a day's own mu at C3, at rest too."""
    rng, seconds = np.random.default_rng(seed), np.arange(-200, 200) / 100
    y = np.arange(count) % 2
    size = np.full((count, 2, 400), 6.0) * np.array([[1 + rhythm], [1 - rhythm / 2]])
    size[np.arange(count), y] *= np.where(seconds > 0.5, 0.6, 1)
    waves = np.sin(2 * np.pi * rng.uniform(9, 12, (count, 2, 1)) * seconds + rng.uniform(0, 7, (count, 2, 1)))
    return Trials(size * waves + rng.normal(0, 10, size.shape), y, 100, ["C3", "C4"], tmin=-2)


def from_the_cue(trials, before=False):
    return trials.replace(X=trials.X[:, :, 200:], tmin=0, before=trials.X[:, :, :200] if before else None)


@pytest.fixture(scope="module")
def decoder():
    return min2mix.Min2Mix().fit(from_the_cue(day(0, 200)))


def test_rest_removes_a_bias_even_from_a_session_of_one_class(decoder):
    biased = day(1, 200, rhythm=0.8)
    calls = [biased[biased.y == label] for label in (0, 1)]
    uncentred = min2mix.Min2Mix(centre=False).fit(from_the_cue(day(0, 200)))
    with_rest, without = (np.mean([one.score(call) for call in calls]) for one in (decoder, uncentred))
    assert with_rest > without + 0.03


def test_rest_scores_are_the_read_outs_on_trials_made_of_that_piece(decoder):
    wave = np.float32([[1], [2]]) * np.sin(2 * np.pi * 20 * np.arange(200) / 100, dtype=np.float32)
    other = np.roll(wave, 1, axis=1) * np.float32([[2], [0.5]])
    x = np.stack([wave, other])
    sums, pieces = decoder._rest_scores()(Session(x, None, Rest(x, np.ones((2, 5), np.float32))))
    trials = decoder._features(decoder.preprocessor_.apply_steps(x)) @ decoder._readout.kernel
    assert pieces.ravel().tolist() == [6, 6]
    assert_allclose(np.diff(sums / 6, axis=0), np.diff(trials, axis=0), rtol=0.3)


def test_the_ways_of_passing_rest_agree(decoder):
    trials = day(1, 20)
    expected = decoder.predict_proba(trials)
    assert_allclose(decoder.predict_proba(from_the_cue(trials, before=True)), expected)
    assert np.abs(decoder.predict_proba(from_the_cue(trials)) - expected).max() > 1e-3

    early, beside = min2mix.Min2Mix().fit(day(0)), min2mix.Min2Mix().fit(from_the_cue(day(0), before=True))
    assert (early.window_, beside.window_) == ((-2, 2), (0, 2))
    assert_allclose(early.predict_proba(trials.X), beside.predict_proba(trials))
    assert_allclose(early.predict_proba(from_the_cue(trials)), beside.predict_proba(from_the_cue(trials)))


@pytest.mark.parametrize("spoilt", [np.nan, 0, 50], ids=["missing", "flat", "artefact"])
def test_spoilt_rest_is_left_out_and_its_trial_kept(decoder, spoilt):
    trials = from_the_cue(day(1, 20), before=True)
    without = decoder.predict_proba(trials.replace(before=None))
    assert_allclose(decoder.predict_proba(trials.replace(before=trials.before * spoilt)), without, atol=1e-5)


def test_a_stream_takes_the_rest_that_it_has():
    decoder, trials = min2mix.Min2Mix(align="causal").fit(from_the_cue(day(0))), day(1, 6)
    stream = StreamDecoder(decoder, 100)
    for number in range(6):
        stream.mark(4 * number + 0.9)
    decisions = stream.push(np.hstack(trials.X)[:, 110:])
    offline = from_the_cue(trials, before=True)
    offline.before = offline.before.copy()
    offline.before[0, :, :110] = np.nan
    assert_allclose([d.probabilities for d in decisions], decoder.predict_proba(offline), atol=1e-4)


def test_full_centring_is_the_callers_word_and_no_label_decides_it(tmp_path, capsys):
    decoder, trials = min2mix.Min2Mix().fit(day(0)), day(1, rhythm=0.8)
    decoder.save(tmp_path / "me.m2m")
    full = decoder.set_params(centre="full").predict_proba(trials)
    assert_allclose(decoder.predict_proba(trials.replace(y=None)), full)
    with pytest.warns(InputWarning, match="leave out centre='full'"):
        decoder.predict(trials[trials.y == 0])
    with pytest.raises(InputError, match="centre must be"):
        decoder.set_params(centre="all").predict(trials)

    np.savez(tmp_path / "day.npz", X=trials.X, y=trials.y, sfreq=100, ch_names=trials.ch_names, tmin=-2)
    with pytest.raises(SystemExit):
        main(["predict", str(tmp_path / "me.m2m"), str(tmp_path / "day.npz"), "--centre", "full"])
    printed = [float(row.split(",")[-1]) for row in capsys.readouterr().out.splitlines()[1:]]
    assert_allclose(printed, full[:, 1], atol=1e-3)
