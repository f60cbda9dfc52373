"""Band-pass filters with two trainable numbers each (Ravanelli and Bengio, 2018)."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from min2mix.layers import pinned
from min2mix.layers.base import Layer

_LEAST_HZ = 1.0
_FIRST_RANGE_HZ = (4.0, 40.0)


@pinned.register_layer
class SincConv(Layer):
    """Filter every electrode by windowed-sinc band-passes, whose edges are its only weights.

    The bands start by tiling 4-40 Hz. Their edges are stored as fractions of the sampling rate, since at
    Adam's usual rates edges in Hz would hardly move.

    Parameters
    ----------
    filters : int
        Band-passes.
    taps : int
        An odd length.
    sfreq : float
        The sampling rate in Hz.
    **kwargs
        Passed to ``keras.Layer``.

    Returns
    -------
    tensor of shape (batch, time, electrodes, filters)
        When called on (batch, time, electrodes, 1).
    """

    def __init__(self, filters: int, taps: int, sfreq: float, **kwargs: Any) -> None:
        if taps % 2 == 0:
            raise ValueError(f"A sinc filter needs an odd number of taps, not {taps}.")
        super().__init__({"filters": filters, "taps": taps, "sfreq": sfreq}, **kwargs)

    def build(self, input_shape: Any) -> None:
        edges = np.linspace(*_FIRST_RANGE_HZ, self.filters + 1)
        # The absolute value has no gradient at zero, so no width starts there.
        starts = {"low": edges[:-1] - _LEAST_HZ, "width": np.maximum(np.diff(edges) - _LEAST_HZ, 0.1)}
        self.low, self.width = (
            self.add_weight(
                shape=(self.filters,), initializer=keras.initializers.Constant(hz / self.sfreq), name=name
            )
            for name, hz in starts.items()
        )

    @property
    def bands(self) -> np.ndarray:
        """The low and high edge of each filter, in Hz."""
        return np.stack(self._edges(), axis=1) * self.sfreq

    @property
    def kernel(self) -> tf.Tensor:
        """The taps, shaped like a ``Conv2D`` kernel, with the centre tap scaled to 1."""
        low, high = self._edges()
        lag = np.arange(self.taps, dtype=np.float32)[:, None] - self.taps // 2
        centre = np.float32(lag == 0)
        sides = (tf.sin(2 * np.pi * high * lag) - tf.sin(2 * np.pi * low * lag)) / (np.pi * lag + centre)
        window = np.hamming(self.taps).astype(np.float32)[:, None]
        return (sides * window / (2 * (high - low)) + centre)[:, None, None, :]

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        return tf.nn.conv2d(inputs, self.kernel, 1, "SAME")

    def compute_output_shape(self, input_shape: Any) -> tuple:
        return (*input_shape[:-1], self.filters)

    def _edges(self) -> tuple[tf.Tensor, tf.Tensor]:
        least = _LEAST_HZ / self.sfreq
        low = tf.minimum(least + tf.abs(self.low), 0.5 - least)
        return low, tf.minimum(low + least + tf.abs(self.width), 0.5)
