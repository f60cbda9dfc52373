import numpy as np

from min2mix.training.blending import LineFit


def fitted(training, validation, window=2, smoothing=1):
    lines = LineFit(window, smoothing, smoothing)
    for losses in zip(np.transpose(training), np.transpose(validation), strict=True):
        lines.add(*losses)
    return lines


def test_weights_by_hand():
    # Task    t0  v0    t    v    G = v - v0   O = (v - t) - (v0 - t0)   G / O^2
    # first   -2  -2   -2   -1    1            1                         1
    # second  -1  -3   -2   -2    1            2                         1/4
    # third   -1  -1   -1   -2   -1           -1                         0, and the reference moves
    lines = fitted([[9, 7, 5], [9, 8, 6], [9, 8, 7]], [[9, 7, 6], [9, 6, 4], [9, 8, 6]])
    np.testing.assert_allclose(lines.next_weights(), [0.8, 0.2, 1e-5], rtol=1e-5)

    # first   -2  -2   -2    0    2            2                         1/2
    # second  -1  -3   -1   -4   -1           -1                         0
    # third   -1  -2   -1   -1    1            1                         1
    lines.add([3, 5, 6], [6, 0, 5])
    np.testing.assert_allclose(lines.next_weights(), [1 / 3, 1e-5, 2 / 3], rtol=1e-5)


def test_all_zero_weights_return_to_one():
    lines = fitted([[9, 8, 7]] * 4, [[9, 8, 5]] * 4)
    np.testing.assert_array_equal(lines.next_weights(), np.ones(4))


def test_slopes_are_least_squares_lines_through_trailing_means():
    losses = np.random.default_rng(0).normal(size=30)
    smooth = [losses[max(0, step - 4) : step + 1].mean() for step in range(30)]
    curve = fitted([losses], [losses], window=8, smoothing=5).training
    np.testing.assert_allclose(curve.slope(), np.polyfit(range(8), smooth[-8:], 1)[0])
    np.testing.assert_allclose(curve.slope(1), np.polyfit(range(8), smooth[-9:-1], 1)[0])
