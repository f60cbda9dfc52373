"""Training on continuous runs, and the stream of commands."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

import min2mix
from min2mix import InputError, InputWarning
from min2mix.decoders.control import Control
from min2mix.live import CommandStream, Task, read_runs, score_commands, train_continuous
from min2mix.live.evidence import NO_COMMAND, Accumulator
from min2mix.live.windows import stretches_of
from tests.live.recordings import fitted
from tests.live.runs import SFREQ, runs, trained, write_run

EVENTS = {"T1": "left_hand", "T2": "right_hand"}


def play(samples, decoder=None, timestamps=None):
    return CommandStream(decoder or trained(), SFREQ).push(samples, timestamps)


def commands_in(updates):
    return [(update.time, update.command) for update in updates if update.command]


def scores_on(run, decoder=None):
    return score_commands(commands_in(play(run.samples, decoder)), run.tasks, (0, run.duration))


def test_an_unseen_run_is_steered_as_was_expected():
    expected, scores = trained().control_.expected, scores_on(runs()[3])
    assert trained().control_.commands == ["left_hand", "right_hand"]
    assert (expected.n_tasks, expected.can_steer) == (36, True)
    assert scores.right >= 0.75 and scores.wrong <= 0.1 and scores.false_per_minute <= 4


def test_long_rest_is_nearly_silent():
    rest = min2mix.simulate(n_trials=48, channels=5, sfreq=SFREQ, tmin=-4, effect=0.8).X[..., : 4 * SFREQ]
    assert len(commands_in(play(np.concatenate(rest, axis=1)))) <= 4 * 48 * 4 / 60


def test_a_person_without_imagery_is_told_so():
    expected = train_continuous(runs(0.0)[:3]).control_.expected
    assert not expected.beats_chance
    assert expected.false_per_minute <= 4


def test_a_lower_rate_takes_a_higher_threshold_and_warns_if_it_cannot_be_shown():
    with pytest.warns(InputWarning, match="cannot show a rate as low as 0.1"):
        strict = train_continuous(runs()[:3], false_per_minute=0.1)
    assert strict.control_.threshold > trained().control_.threshold


def test_one_run_and_one_class_make_a_switch_with_any_decoder():
    run = replace(runs()[0], tasks=[task._replace(label="go") for task in runs()[0].tasks])
    decoder = train_continuous(run, min2mix.TangentSpace(align="causal"))
    assert (decoder.control_.commands, decoder.align) == (["go"], None)
    assert decoder.control_.expected.beats_chance


def test_chunks_and_later_samples_change_nothing():
    samples = runs()[3].samples[:, : 30 * SFREQ]
    whole, stream = play(samples), CommandStream(trained(), SFREQ)
    cuts = np.sort(np.random.default_rng(0).integers(0, 20 * SFREQ, 200))
    pieces = [update for chunk in np.split(samples, cuts, axis=1)[:-1] for update in stream.push(chunk)]
    assert len(commands_in(pieces)) >= 2
    assert commands_in(pieces) == commands_in(whole[: len(pieces)])
    assert_allclose([u.evidence for u in pieces], [u.evidence for u in whole[: len(pieces)]])


def test_the_file_holds_it_all(tmp_path):
    trained().save(tmp_path / "me.m2m")
    loaded, samples = min2mix.load(tmp_path / "me.m2m"), runs()[3].samples[:, : 20 * SFREQ]
    assert loaded.control_ == trained().control_
    assert commands_in(play(samples, loaded)) == commands_in(play(samples))


def test_a_decoder_of_trials_says_what_to_train():
    with pytest.raises(InputError, match="--continuous"):
        CommandStream(fitted(), SFREQ)


def test_evidence_follows_its_formula_and_rests_after_a_command():
    control = Control(["go"], 0.5, 2, None, spread=10, adaptation=1e9)
    accumulator = Accumulator(control, ["go", "rest"], [0.5])
    # However biased the decoder is, a steady output is no evidence.
    for step in range(4000):
        evidence, _ = accumulator.add(step / 4, np.array([1.0, -1.0]))
        assert evidence.item() < 1e-9
    steps = [accumulator.add(1000 + step / 4, np.array([8.0, -8.0])) for step in range(16)]
    assert_allclose([e.item() for e, _ in steps[:2]], 2 * (1 - np.exp([-0.25, -0.5])), rtol=1e-3)
    assert [step for step, (_, number) in enumerate(steps) if number != NO_COMMAND] == [2, 13]


def test_swings_larger_than_in_training_give_no_more_commands():
    logits = np.random.default_rng(0).normal(0, 1, (4000, 1)) * [1, -1]

    def count(scale):
        accumulator = Accumulator(Control(["go"], 0.4, 2, None, spread=0.8), ["go", "rest"], [0.4])
        return sum(accumulator.add(at / 4, scale * own)[1].item() == 0 for at, own in enumerate(logits))

    assert 10 < count(1) <= count(5) < 1.5 * count(1)
    assert count(0.3) == 0


def test_a_bad_channel_gives_no_command_and_one_warning():
    run = runs()[3]
    samples = run.samples.copy()
    samples[0, 20 * SFREQ : 60 * SFREQ] = 0
    with pytest.warns(InputWarning, match=r"^C3 is flat from 19.\d s on. No command is given") as caught:
        updates = play(samples)
    during = [update for update in updates if 20.5 < update.time < 60.5]
    assert len(caught) == 1
    assert {(update.command, update.bad_channels) for update in during} == {(None, (run.ch_names[0],))}
    assert any(time > 61 for time, _ in commands_in(updates))


def test_hum_and_drift_that_training_lacked():
    run = runs()[3]
    clock = np.arange(run.samples.shape[1]) / SFREQ
    dirt = np.linspace(0.5, 1, 5)[:, None] * (150 * np.sin(2 * np.pi * 49.95 * clock) + 100 * clock)
    scores = scores_on(replace(run, samples=run.samples + dirt))
    assert scores.can_steer and scores.false_per_minute <= 4


def test_how_sharp_a_decoders_probabilities_are_changes_nothing():
    class Timid(min2mix.TangentSpace):
        def _probabilities(self, x):
            return softmax(np.log(super()._probabilities(x)) / 50, axis=1)

    controls = [train_continuous(runs()[:2], kind(C=0.01)).control_ for kind in (min2mix.TangentSpace, Timid)]
    assert (controls[0].threshold, controls[0].expected) == (controls[1].threshold, controls[1].expected)


def test_a_burst_of_noise_gives_no_command():
    samples = runs()[3].samples[:, : 16 * SFREQ].copy()
    time = commands_in(play(samples))[-1][0]
    burst = slice(round((time - 1) * SFREQ), round(time * SFREQ))
    samples[:, burst] += np.random.default_rng(0).normal(0, 5 * samples.std(), (5, SFREQ))
    during = [update for update in play(samples) if time - 0.5 < update.time < time + 0.5]
    assert len(during) == 3 and not any(update.evidence.any() for update in during)


def test_a_gap_clears_the_evidence():
    samples = runs()[3].samples[:, : 16 * SFREQ]
    time = commands_in(play(samples))[0][0]
    stamps = np.arange(samples.shape[1]) / SFREQ
    stamps[stamps > time - 0.1] += 5
    with pytest.warns(InputWarning, match="jumps"):
        updates = play(samples, timestamps=stamps)
    after = next(update for update in updates if update.time > time - 0.1)
    assert after.time > time + 5.8
    assert after.evidence.max() <= (1 - np.exp(-0.25)) / trained().control_.threshold


def test_windows_leave_out_the_cue_and_the_rebound_and_stretches_share_nothing():
    run = runs()[0]
    clock = np.arange(run.samples.shape[1]) / SFREQ
    run = replace(run, samples=run.samples.astype(float), ignored=[(0, 2)], breaks=[13 * SFREQ])
    run.samples[0, :: SFREQ // 2] = clock[:: SFREQ // 2]  # Each window's first sample tells its time.
    stretches = stretches_of(run, 4)
    assert [stretch.first for stretch in stretches[1:]] == [stretch.last for stretch in stretches[:-1]]
    for stretch in stretches:
        windows = stretch.windows()
        starts, rest = windows.X[:, 0, 0], windows.y == "rest"
        assert starts.min() >= stretch.span[0] and starts.max() + 1 <= stretch.span[1]
        assert set(starts[rest] % 8) <= {1, 1.5, 2, 2.5, 3} and set(starts[~rest] % 8) <= {
            4.5,
            5,
            5.5,
            6,
            6.5,
            7,
        }
        assert 12.5 not in starts and starts.min() >= 2


def test_a_run_given_twice_is_refused():
    with pytest.raises(InputError, match="same samples"):
        train_continuous([runs()[0], runs()[1], replace(runs()[0])])


def test_a_dropout_is_not_learnt_and_is_reported():
    samples = runs()[0].samples.copy()
    samples[:, 40 * SFREQ : 64 * SFREQ] = np.nan
    with pytest.warns(InputWarning, match=r"For 1\d% of the time no command was possible"):
        decoder = train_continuous([replace(runs()[0], samples=samples), runs()[1]])
    assert scores_on(runs()[3], decoder).beats_chance


def test_a_channel_that_is_often_bad_is_left_out():
    spoilt = [replace(run, samples=run.samples * [[1], [1], [1], [1], [0]]) for run in runs()[:2]]
    with pytest.warns(InputWarning, match=rf"Left out.*{spoilt[0].ch_names[4]} \(100%\)"):
        decoder = train_continuous(spoilt)
    assert decoder.ch_names_ == spoilt[0].ch_names[:4]


@pytest.mark.parametrize(
    ("tasks", "message"),
    [
        (lambda tasks: [task._replace(end=task.end + 3) for task in tasks], "Too little rest"),
        (lambda tasks: [task._replace(end=task.onset + 1) for task in tasks], "must last 2 s"),
        (lambda tasks: [task._replace(label="idle") for task in tasks], "no task"),
        (lambda tasks: [task._replace(label="ab"[task.onset > 12]) for task in tasks], "a has 2"),
    ],
)
def test_runs_that_cannot_teach(tasks, message):
    with pytest.raises(InputError, match=message):
        train_continuous(replace(runs()[0], tasks=tasks(runs()[0].tasks)))


def test_reading_tasks_and_what_is_neither_task_nor_rest(tmp_path):
    more = [(13, 1, "BAD_muscle"), (0.5, 2, "feet"), (97, 0, "T1")]
    file = write_run(tmp_path / "a_raw.fif", runs()[0], duration=3, more=more)
    with pytest.warns(InputWarning, match="Left out 2 of 13 tasks"):
        (run,) = read_runs(file, events=EVENTS)
    assert run.tasks == [Task(onset, onset + 3, label) for onset, _, label in runs()[0].tasks if onset != 12]
    assert run.ignored == [(0.5, 3.5), (12, 16), (13, 14), (97, 102)]
    (run,) = read_runs(write_run(tmp_path / "b_raw.fif", runs()[0], 3), events=EVENTS, window=(0, 2.5))
    assert run.tasks[0][:2] == (4, 6.5)
