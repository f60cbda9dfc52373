import numpy as np
import pytest

from min2mix.evaluation.scoring import score


def test_two_classes_by_hand():
    right = np.array([0.1, 0.2, 0.6, 0.4, 0.9])
    y = np.array(["left", "left", "left", "right", "right"])
    scores = score(y, np.column_stack([1 - right, right]), np.array(["left", "right"]))
    chance = (3 * 3 + 2 * 2) / 25
    expected = {
        "accuracy": 3 / 5,
        "f1": (2 / 3 + 1 / 2) / 2,
        "f1_binary": 1 / 2,
        "auc": 5 / 6,
        "kappa": (3 / 5 - chance) / (1 - chance),
    }
    assert scores == pytest.approx(expected)


def test_three_classes_average_one_against_the_rest():
    probabilities = np.array([[0.8, 0.1, 0.1], [0.1, 0.4, 0.5], [0.1, 0.7, 0.2]])
    scores = score(np.array([3, 5, 7]), probabilities, np.array([3, 5, 7]))
    assert scores["auc"] == pytest.approx((1 + 0.5 + 0.5) / 3)
    assert np.isnan(scores["f1_binary"])


@pytest.mark.filterwarnings("error")
def test_test_trials_of_one_class_leave_auc_and_kappa_undefined():
    scores = score(np.array([0, 0]), np.array([[0.9, 0.1], [0.8, 0.2]]), np.array([0, 1]))
    assert scores["accuracy"] == 1
    assert np.isnan([scores["auc"], scores["kappa"]]).all()
