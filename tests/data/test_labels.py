import pytest

from min2mix.data.labels import hand_of


@pytest.mark.parametrize(
    ("hand", "labels"),
    [
        ("left", ["left_hand", "Left", "LH", "L", "imagineLeftFist", "lefthand", "lhand", "MI-left", 769.0]),
        ("right", ["right_hand", "RIGHT", "r", "rechts", "right arm 2", "r_fist", "770"]),
        (None, ["left_foot", "feet", "rest", "bright", "T1", 0, "left+right", "look left", "relax"]),
    ],
)
def test_hands_are_known_by_their_names(hand, labels):
    assert [hand_of(label) for label in labels] == [hand] * len(labels)
