"""Convolutions written as large matrix products, which is what a CPU does best.

Each function is a cross-correlation without padding, like Keras's with ``padding="valid"``.
"""

from functools import lru_cache
from math import ceil

import numpy as np
import tensorflow as tf


def pad_time(x: tf.Tensor, before: int, after: int, axis: int = 1) -> tf.Tensor:
    widths = [(before, after) if number == axis else (0, 0) for number in range(len(x.shape))]
    return tf.pad(x, widths) if before or after else x


def same_padding(taps: int) -> tuple[int, int]:
    return (taps - 1) // 2, taps // 2


def convolve(x: tf.Tensor, kernel: tf.Tensor) -> tf.Tensor:
    """(batch, time, inputs) with (taps, inputs, outputs), by the method that should cost least."""
    taps, inputs, outputs = kernel.shape
    steps = x.shape[1] - taps + 1
    if taps == 1:
        return tf.reshape(tf.reshape(x, (-1, inputs)) @ kernel[0], (-1, steps, outputs))
    if spectral_pays(taps, inputs, outputs, steps):
        return spectral(x, kernel)
    return banded(x[None], kernel[None])[0]


def banded(x: tf.Tensor, kernel: tf.Tensor) -> tf.Tensor:
    """(groups, batch, time, inputs) with (groups, taps, inputs, outputs), as a block Toeplitz product.

    Computing several steps at once widens a product that few outputs would leave too thin, and copies each
    sample fewer times. It also multiplies more zeros, so the blocks stay short.
    """
    groups, taps, _, outputs = kernel.shape
    steps = x.shape[2] - taps + 1
    block = max(1, min(steps, max(64 // outputs, taps // 4, min(taps // 2, 5))))
    frames = _frames(x, block, taps)
    product = tf.reshape(frames, (groups, -1, frames.shape[3])) @ toeplitz(kernel, block)
    return tf.reshape(product, (groups, -1, frames.shape[2] * block, outputs))[:, :, :steps]


def toeplitz(kernel: tf.Tensor, block: int) -> tf.Tensor:
    """The matrices (groups, samples x inputs, block x outputs) that give ``block`` steps at once."""
    groups, taps, inputs, outputs = kernel.shape
    width = block + taps - 1
    # Rows one longer than they are read back slide the kernel along by one step a row.
    rows = tf.tile(pad_time(kernel, 0, block), (1, block, 1, 1))[:, : block * width]
    matrix = tf.transpose(tf.reshape(rows, (groups, block, width, inputs, outputs)), (0, 2, 3, 1, 4))
    return tf.reshape(matrix, (groups, width * inputs, -1))


def spectral(x: tf.Tensor, kernel: tf.Tensor) -> tf.Tensor:
    """Overlap-save convolution with the real DFT as a matrix."""
    steps = x.shape[1] - kernel.shape[0] + 1
    block, count = spectral_blocks(kernel.shape[0], steps)
    return from_blocks(spectral_in_blocks(x, kernel, block, count), count)[:, :steps]


def spectral_in_blocks(x: tf.Tensor, kernel: tf.Tensor, block: int, count: int) -> tf.Tensor:
    """Give (steps of a block, outputs, blocks x batch). Time leads, so no product needs a transpose."""
    taps, inputs, outputs = kernel.shape
    steps = x.shape[1] - taps + 1
    length = block + taps - 1
    forward, inverse = real_dft(length)
    bins = len(forward) // 2

    x = tf.transpose(pad_time(x, 0, block * count - steps), (1, 2, 0))
    frames = tf.stack([x[start : start + length] for start in range(0, block * count, block)], axis=2)
    spectrum = tf.reshape(tf.matmul(forward, tf.reshape(frames, (length, -1))), (bins, 2 * inputs, -1))

    filtered = spectral_response(kernel, forward) @ spectrum
    return tf.reshape(tf.matmul(inverse[:block], tf.reshape(filtered, (2 * bins, -1))), (block, outputs, -1))


def spectral_response(kernel: tf.Tensor, forward: np.ndarray) -> tf.Tensor:
    """For each bin, the real matrix (2 x outputs, 2 x inputs) that multiplies by the kernel's conjugate."""
    taps, inputs, outputs = kernel.shape
    response = tf.matmul(forward[:, :taps], tf.reshape(tf.transpose(kernel, (0, 2, 1)), (taps, -1)))
    real, imaginary = tf.unstack(tf.reshape(response, (-1, 2, outputs, inputs)), axis=1)
    return tf.concat([tf.concat([real, imaginary], 2), tf.concat([-imaginary, real], 2)], 1)


def from_blocks(x: tf.Tensor, count: int) -> tf.Tensor:
    """Turn the layout of `spectral_in_blocks` into (batch, time, maps)."""
    block, maps, _ = x.shape
    x = tf.transpose(tf.reshape(x, (block, maps, count, -1)), (3, 2, 0, 1))
    return tf.reshape(x, (-1, count * block, maps))


def lag_moments(rows: tf.Tensor, taps: int) -> tuple[tf.Tensor, tf.Tensor]:
    """Mean (taps,) and mean product (taps, taps) of all windows of ``taps`` samples in (rows, time).

    They give the mean and variance of any filter's output without running the filter.
    """
    steps = rows.shape[1] - taps + 1
    block = min(steps, max(taps, 32))
    whole = steps // block * block
    sums, products = _lag_sums(rows[:, : whole + taps - 1], block, taps)
    if whole < steps:
        tail_sums, tail_products = _lag_sums(rows[:, whole:], steps - whole, taps)
        sums, products = sums + tail_sums, products + tail_products
    count = tf.cast(tf.shape(rows)[0] * steps, rows.dtype)
    return sums / count, products / count


def _lag_sums(rows: tf.Tensor, block: int, taps: int) -> tuple[tf.Tensor, tf.Tensor]:
    width = block + taps - 1
    frames = tf.reshape(_frames(rows[None, :, :, None], block, taps), (-1, width))
    gram = tf.reshape(tf.matmul(frames, frames, transpose_a=True), (-1,))
    diagonals = tf.reshape(tf.pad(gram, [(0, width)]), (width, width + 1))[:, :taps]
    runs = np.float32(np.tri(taps, width, block - 1) - np.tri(taps, width, -1))
    i, j = np.indices((taps, taps))
    products = tf.gather(tf.reshape(tf.matmul(runs, diagonals), (-1,)), np.minimum(i, j) * taps + abs(i - j))
    return tf.linalg.matvec(runs, tf.reduce_sum(frames, axis=0)), products


def _frames(x: tf.Tensor, block: int, taps: int) -> tf.Tensor:
    """Cut (groups, batch, time, inputs) into the stretches that give ``block`` outputs each, flattened."""
    groups, _, length, inputs = x.shape
    count, width = ceil((length - taps + 1) / block), block + taps - 1
    pieces = ceil(width / block)
    x = pad_time(x, 0, (count + pieces - 1) * block - length, axis=2)
    x = tf.reshape(x, (groups, -1, count + pieces - 1, block * inputs))
    sizes = [min(block, width - piece * block) * inputs for piece in range(pieces)]
    return tf.concat([x[:, :, piece : piece + count, :size] for piece, size in enumerate(sizes)], axis=3)


def spectral_blocks(taps: int, steps: int) -> tuple[int, int]:
    count = max(1, round(steps / max(1.25 * taps, 64)))
    return ceil(steps / count), count


def spectral_pays(taps: int, inputs: int, outputs: int, steps: int) -> bool:
    """Compare the operations for each output step, counting a transposed value as a hundred."""
    block, _ = spectral_blocks(taps, steps)
    length = block + taps - 1
    transforms = 2 * length * (inputs * length / block + outputs)
    # Each bin is a matrix product of its own, and small ones run at a third of the rate.
    products = (4 if inputs * outputs > 2000 else 12) * inputs * outputs * length / block
    cost = transforms + products + 100 * (inputs + outputs)
    # The banded matrix is at least a quarter wider than the kernel.
    return cost < 2 * 1.25 * taps * inputs * outputs


@lru_cache(maxsize=32)
def real_dft(length: int) -> tuple[np.ndarray, np.ndarray]:
    """The real DFT and its inverse, with each bin's real and imaginary part side by side."""
    spectrum = np.fft.rfft(np.eye(length), axis=0)
    forward = np.stack([spectrum.real, spectrum.imag], axis=1).reshape(-1, length)
    units = np.kron(np.eye(len(spectrum)), [1, 1j])
    return forward.astype(np.float32), np.fft.irfft(units, length, axis=0).astype(np.float32)
