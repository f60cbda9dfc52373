"""Tiles: the layout in which the fast paths keep the large tensors of the filter-bank networks.

Time is cut into blocks, and (batch, time, rows, maps) becomes (step in a block, maps, rows, blocks, batch).
A temporal or a spatial filter is then a plain matrix product, and all else runs along a long last axis.
Each layer moves its input here and its output back. Between two layers the compiler cancels both moves,
so a network keeps this layout throughout while its graph shows the usual one.
"""

from collections.abc import Callable
from math import ceil

import numpy as np
import tensorflow as tf

from min2mix.layers._products import pad_time, real_dft, spectral_response, toeplitz


def block_size(steps: int) -> int:
    """About 25, and a divisor of ``steps`` if there is one. All layers must agree on it."""
    return min(range(16, 41), key=lambda block: (steps % block != 0, abs(block - 25)))


def fills_tiles(x: tf.Tensor) -> bool:
    return x.shape.rank in (3, 4) and None not in x.shape[1:] and x.shape[1] % block_size(x.shape[1]) == 0


def to_tiles(x: tf.Tensor) -> tf.Tensor:
    """The axis of rows may be absent. Zeros fill the last block."""
    block = block_size(x.shape[1])
    x = pad_time(x, 0, -x.shape[1] % block)
    x = tf.reshape(x, (-1, x.shape[1] // block, block, *x.shape[2:]))
    return tf.transpose(x, (2, 4, 3, 1, 0) if x.shape.rank == 5 else (2, 3, 1, 0))


def from_tiles(x: tf.Tensor, steps: int) -> tf.Tensor:
    x = tf.transpose(x, (4, 3, 0, 2, 1) if x.shape.rank == 5 else (3, 2, 0, 1))
    return tf.reshape(x, (-1, x.shape[1] * x.shape[2], *x.shape[3:]))[:, :steps]


def in_tiles(function: Callable[[tf.Tensor], tf.Tensor], x: tf.Tensor) -> tf.Tensor:
    """Apply a function of (steps in a block x maps, all else) that keeps the shape."""
    tiles = to_tiles(x)
    result = function(tf.reshape(tiles, (tiles.shape[0] * tiles.shape[1], -1)))
    return from_tiles(tf.reshape(result, (*tiles.shape[:-1], -1)), x.shape[1])


def settled(tiles: tf.Tensor) -> tf.Tensor:
    """The same values. Being a product keeps XLA from working them out anew for each reader."""
    if not tf.inside_function():
        return tiles
    same = tf.matmul(tf.eye(tiles.shape[0]), tf.reshape(tiles, (tiles.shape[0], -1)))
    return tf.reshape(same, (*tiles.shape[:-1], -1))


def mix_tiles(x: tf.Tensor, matrices: tf.Tensor, bias: tf.Tensor | None) -> tf.Tensor:
    """Multiply each group of maps or rows by its own of (groups, outputs, inputs). The result has no rows."""
    block, count, (groups, outputs, inputs) = x.shape[0], x.shape[-2], matrices.shape
    mixed = tf.tile(matrices, (block, 1, 1)) @ tf.reshape(x, (block * groups, inputs, -1))
    if bias is not None:
        mixed += tf.reshape(tf.tile(bias, [block]), (-1, outputs, 1))
    return tf.reshape(mixed, (block, groups * outputs, count, -1))


def convolve_tiles(x: tf.Tensor, kernel: tf.Tensor, before: int) -> tf.Tensor:
    """Filter tiles by (taps, inputs, outputs), with ``before`` zeros in front and the rest behind."""
    (block, _, *rest, _), (taps, inputs, outputs) = x.shape, kernel.shape
    frames = _frames(x, taps, before)
    # The transforms cost by the map, and the banded product by the pair of maps.
    if inputs * outputs > 6 * (inputs + outputs) and taps >= 8:
        result = from_spectra(filtered_spectra(frames, kernel, block), block, taps)
    else:
        matrix = tf.transpose(toeplitz(kernel[None], block)[0])
        result = matrix @ tf.reshape(frames, (matrix.shape[1], -1))
    return tf.reshape(result, (block, outputs, *rest, -1))


def filtered_spectra(frames: tf.Tensor, kernel: tf.Tensor, block: int) -> tf.Tensor:
    """The first half of overlap-save. It gives (bins, 2 x outputs, rows x frames x batch)."""
    taps, inputs, _ = kernel.shape
    forward, _ = real_dft(block + taps - 1)
    spectra = tf.matmul(forward, tf.reshape(frames, (forward.shape[1], -1)))
    return spectral_response(kernel, forward) @ tf.reshape(spectra, (len(forward) // 2, 2 * inputs, -1))


def from_spectra(spectra: tf.Tensor, block: int, taps: int) -> tf.Tensor:
    inverse = real_dft(block + taps - 1)[1][:block]
    return tf.matmul(inverse, tf.reshape(spectra, (inverse.shape[1], -1)))


def pick_from_tiles(x: tf.Tensor, starts: np.ndarray, length: int) -> tf.Tensor:
    """Cut frames anywhere in time, as (length, rows, maps, frames, batch). The last step fills them up."""
    block, maps, rows, count, _ = x.shape
    places = np.arange(block * maps * rows * count, dtype=np.int32).reshape(block, maps, rows, count)
    steps = np.minimum(np.arange(length)[:, None] + starts, block * count - 1)
    wanted = places[steps % block, :, :, steps // block].transpose(0, 3, 2, 1)

    # One lookup and one scattered sum are several times quicker than the transposes that they replace.
    @tf.custom_gradient
    def pick(table: tf.Tensor) -> tuple[tf.Tensor, Callable[[tf.Tensor], tf.Tensor]]:
        return tf.gather(table, wanted), lambda up: tf.math.unsorted_segment_sum(up, wanted, places.size)

    return pick(tf.reshape(x, (places.size, -1)))


def _frames(x: tf.Tensor, taps: int, before: int) -> tf.Tensor:
    """Lengthen each block by the samples that it needs of its neighbours."""
    block, count, lead = x.shape[0], x.shape[3], ceil(before / x.shape[0])
    start = lead * block - before
    stop = start + block + taps - 1
    pieces = ceil(stop / block)
    x = pad_time(x, lead, max(0, pieces - 1 - lead), axis=3)
    parts = [x[max(0, start - k * block) : stop - k * block, :, :, k : k + count] for k in range(pieces)]
    return tf.concat(parts, axis=0)
