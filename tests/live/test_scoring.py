import numpy as np
import pytest

from min2mix.live import CommandScores, Task, score_commands

TASKS = [Task(10, 14, "left"), Task(20, 24, "right"), Task(30, 34, "left"), Task(40, 44, "rest")]


def test_the_first_command_of_a_task_counts_and_those_outside_are_false():
    commands = [(10.4, "left"), (12, "left"), (13, "right"), (20.5, "left"), (22, "right"), (35.1, "left")]
    scores = score_commands([*commands, (42, "left"), (61, "left")], TASKS, (0, 60))
    assert (scores.n_tasks, scores.delays, scores.n_wrong, scores.n_false) == (3, [2], 1, 3)
    assert scores.false_per_minute == pytest.approx(3 / (46.5 / 60))


def test_ignored_time_is_not_rest():
    scores = score_commands([(3, "left"), (55, "left")], TASKS, (0, 60), ignored=[(0, 5), (4, 12)])
    assert (scores.n_false, scores.rest_minutes * 60) == (1, pytest.approx(46.5 - 10.5))


def test_a_command_counts_for_one_task_only():
    scores = score_commands([(4.8, "right")], [Task(0, 4, "left"), Task(4, 8, "right")], (0, 10))
    assert (scores.n_right, scores.n_wrong) == (1, 0)


def test_random_commands_score_what_is_said_of_them():
    rng = np.random.default_rng(0)
    tasks = [Task(10 * n, 10 * n + 4, rng.choice(["a", "b", "c"])) for n in range(4000)]
    commands = zip(rng.uniform(0, 40000, 4000), rng.choice(["a", "b", "c"], 4000), strict=True)
    scores = score_commands(commands, tasks, (0, 40000))
    assert scores.false_per_minute == pytest.approx(6, rel=0.05)
    assert scores.right == pytest.approx(scores.random_right, rel=0.1)
    assert not scores.beats_chance


@pytest.mark.parametrize(
    ("right", "wrong", "false", "verdict"),
    [
        (30, 3, 4, "can steer"),
        (14, 1, 4, "most tasks get no right one"),
        (27, 12, 4, "too many are wrong"),
        (20, 18, 4, "cannot be told from random"),
        (20, 3, 60, "cannot be told from random"),
        (0, 0, 0, "cannot be told from random"),
    ],
)
def test_the_verdict(right, wrong, false, verdict):
    scores = CommandScores([4.5] * 40, [2.0] * right, wrong, false, 2.0, 2)
    assert verdict in str(scores).splitlines()[-1]
    assert scores.can_steer == (verdict == "can steer")
