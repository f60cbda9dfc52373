from dataclasses import replace

import numpy as np
import pytest
from sklearn.model_selection import StratifiedKFold

from min2mix import InputError, InputWarning, Trials
from min2mix.evaluation.jobs import plan_jobs, run_job
from min2mix.evaluation.protocols import PROTOCOLS, get_protocol
from min2mix.evaluation.variants import Variant
from tests.evaluation.toy import Toy, toy_trials

CASES = [
    *((name, ("2",)) for name, protocol in PROTOCOLS.items() if protocol.with_test_sessions),
    *((name, None) for name, protocol in PROTOCOLS.items() if protocol.without_test_sessions),
]


def by_subject(**size):
    trials = toy_trials(**size)
    return {str(subject): trials[trials.subject == subject] for subject in np.unique(trials.subject)}


def splits_of(name, data, test_sessions=None, subjects=("1",), folds=None):
    return PROTOCOLS[name].splits(data, test_sessions, list(subjects), folds)


def predictions(split, data):
    (job,) = plan_jobs([Variant("toy", {}, 0, Toy())], [split], dict.fromkeys(data, ""))
    return next(run_job(job, data)).fit.probabilities


def flipped(data, subject, rows):
    y = data[subject].y.copy()
    y[rows] = np.where(y[rows] == "left", "right", "left")
    return {**data, subject: data[subject].replace(y=y)}


@pytest.mark.parametrize(("name", "test_sessions"), CASES)
def test_test_labels_change_no_prediction_and_training_labels_do(name, test_sessions):
    data = by_subject()
    for split in splits_of(name, data, test_sessions, data, folds=2)[-2:]:
        altered = data
        for subject, rows in {target.subject: target.test for target in split.targets}.items():
            altered = flipped(altered, subject, rows)
        split = replace(split, targets=split.targets[-1:])
        honest = predictions(split, data)
        np.testing.assert_array_equal(predictions(split, altered), honest)
        subject, rows = next(iter(split.train.items()))
        assert not np.array_equal(predictions(split, flipped(data, subject, rows[:3])), honest)


@pytest.mark.parametrize(("name", "test_sessions"), CASES)
def test_test_labels_move_no_trial_unless_folds_are_stratified(name, test_sessions):
    data = by_subject()
    split = splits_of(name, data, test_sessions)[0]
    again = splits_of(name, flipped(data, "1", split.targets[0].test[::2]), test_sessions)[0]
    stratified_over_all_trials = name == "10-fold" or (name, test_sessions) == ("subject-dependent", None)
    assert (repr(again) == repr(split)) != stratified_over_all_trials


@pytest.mark.parametrize(("name", "test_sessions"), CASES)
@pytest.mark.parametrize("pieces", [1, 3])
def test_no_trial_or_group_is_on_two_sides(name, test_sessions, pieces):
    data = by_subject(pieces=pieces)

    def groups(selection):
        return {
            (subject, group) for subject, rows in selection.items() for group in data[subject].group[rows]
        }

    for split in splits_of(name, data, test_sessions, data):
        for target in split.targets:
            own = [{target.subject: rows} for rows in (target.test, target.calibration) if rows is not None]
            sides = [groups(side) for side in (split.train, split.validation, *own)]
            assert all(sides)
            assert len(set().union(*sides)) == sum(map(len, sides))
            if PROTOCOLS[name].across_subjects and name != "pooled-5-fold":
                assert target.subject not in {*split.train, *split.validation}
            if test_sessions:
                assert target.test.tolist() == np.flatnonzero(data[target.subject].session == 2).tolist()


@pytest.mark.parametrize("name", ["subject-dependent", "10-fold", "5-fold", "pooled-5-fold"])
def test_cross_validation_tests_every_trial_once(name):
    data = by_subject(pieces=2)
    targets = [target for split in splits_of(name, data, subjects=data) for target in split.targets]
    for subject in data:
        tested = np.concatenate([target.test for target in targets if target.subject == subject])
        assert sorted(tested) == list(range(80))


def test_subject_dependent_folds_are_the_papers():
    data = by_subject()
    y = data["1"].y[:20]
    expected = StratifiedKFold(5, shuffle=True, random_state=42).split(y, y)
    for split, (train, validation) in zip(
        splits_of("subject-dependent", data, ("2",)), expected, strict=True
    ):
        assert split.train["1"].tolist() == train.tolist()
        assert split.validation["1"].tolist() == validation.tolist()


def test_subject_independent_validates_on_unseen_people_and_transfer_shares_its_first_fold():
    data = by_subject(subjects=9)
    splits = splits_of("subject-independent", data, ("2",))
    authors_folds = [(0, 2), (4, 6), (1, 5), (7,), (3,)]
    for split, validation in zip(splits, authors_folds, strict=True):
        assert list(split.validation) == [str(position + 2) for position in validation]
        assert [len(rows) for rows in (split.train | split.validation).values()] == [40] * 8
    (transfer,) = splits_of("transfer", data, ("2",))
    assert (list(transfer.train), list(transfer.validation)) == (
        list(splits[0].train),
        list(splits[0].validation),
    )
    assert transfer.targets[0].calibration.tolist() == list(range(20))


def test_with_two_subjects_the_other_one_both_trains_and_validates():
    (split,) = splits_of("subject-independent", by_subject(subjects=2), ("2",))
    assert (len(split.train["2"]), len(split.validation["2"]), len(split.targets[0].test)) == (36, 4, 20)


def test_sizes_are_the_papers():
    data = by_subject(subjects=2, trials=288)
    (hold_out,) = splits_of("hold-out", data, ("2",))
    assert hold_out.validation["1"].tolist() == list(range(260, 288))

    ten = splits_of("10-fold", data)
    for split, following in zip(ten, [*ten[1:], ten[0]], strict=True):
        assert split.validation["1"].tolist() == following.targets[0].test.tolist()

    five = splits_of("5-fold", by_subject(subjects=1, trials=50))[0]
    assert (len(five.train["1"]), len(five.validation["1"]), len(five.targets[0].test)) == (70, 10, 20)


def test_the_calibration_curve_draws_from_the_first_half():
    data = by_subject(subjects=2, sessions=1, trials=144)
    (split,) = splits_of("calibration-curve", data)
    uncalibrated, *draws = split.targets
    assert (uncalibrated.percentage, uncalibrated.calibration) == (0, None)
    assert [len(draw.calibration) for draw in draws] == np.repeat([14, 29, 43, 58], 15).tolist()
    assert len({tuple(draw.calibration) for draw in draws}) == 60
    assert all(draw.calibration.max() < 72 and draw.test.tolist() == list(range(72, 144)) for draw in draws)
    assert len(splits_of("calibration-curve", data, folds=2)[0].targets) == 1 + 4 * 2


@pytest.mark.parametrize(
    ("name", "size", "test_sessions", "message"),
    [
        (
            "subject-dependent",
            {"trials": 8},
            ("2",),
            "subject 1: 5 folds need 5 separate trials of each class",
        ),
        ("subject-dependent", {}, ("1", "2"), "none is left to train on"),
        ("subject-independent", {}, ("3",), "none of the trials is from test session 3"),
        ("transfer", {"subjects": 1}, ("2",), "at least two"),
        ("5-fold", {"trials": 2}, None, "too few"),
        ("pooled-5-fold", {"trials": 2, "subjects": 1}, None, "too few"),
    ],
)
def test_impossible_splits_name_the_cause(name, size, test_sessions, message):
    with pytest.raises(InputError, match=message):
        splits_of(name, by_subject(**size), test_sessions)


def test_a_misspelt_protocol_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'hold-out'"):
        get_protocol("holdout")


@pytest.mark.parametrize(("name", "test_sessions"), CASES)
def test_no_protocol_trains_on_samples_that_it_tests(name, test_sessions):
    rng = np.random.default_rng(0)
    turn, data = np.arange(640), {}
    for subject in "123":
        recording = rng.normal(0, 10, (2, 640 * 50 + 100))
        X = [recording[:, start : start + 100] for start in 50 * turn]
        data[subject] = Trials(X, turn // 8 % 2, 100, subject=subject, session=1 + turn // 320)
    with pytest.warns(InputWarning, match="share samples"):
        splits = splits_of(name, data, test_sessions)
    for split in splits:
        for target in split.targets:
            parts = (split.train.get("1"), split.validation.get("1"), target.calibration)
            for seen in (part for part in parts if part is not None):
                assert np.abs(seen[:, None] - target.test).min() > 1
