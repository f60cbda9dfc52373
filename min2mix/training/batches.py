"""Seeded batches of one size, so that a compiled step is never compiled again."""

from collections.abc import Iterator
from itertools import count
from math import ceil
from typing import Any

import numpy as np
import tensorflow as tf

from min2mix.errors import InputError
from min2mix.training.triplet import semi_hard_triplets


def shuffled_rows(y: np.ndarray, batch_size: int, rng: np.random.Generator) -> np.ndarray:
    """One epoch as (steps, batch size) row numbers. The last batch is filled up from the first."""
    return np.resize(rng.permutation(len(y)), (ceil(len(y) / batch_size), batch_size))


def paired_rows(y: np.ndarray, batch_size: int, rng: np.random.Generator) -> np.ndarray:
    """Like `shuffled_rows`, but every row shares its batch with another of its class and one of another."""
    members = [rng.permutation(np.flatnonzero(y == label)) for label in np.unique(y)]
    if batch_size < 4 or len(members) < 2 or min(map(len, members)) < 2:
        raise InputError(
            "Triplets need batches of at least 4, and two or more classes of at least 2 trials each."
        )
    by_class = [np.resize(rows, (ceil(len(rows) / 2), 2)) for rows in members]
    # Spreading each class evenly over the epoch gives every batch its share.
    places = np.concatenate([(np.arange(len(pairs)) + rng.random()) / len(pairs) for pairs in by_class])
    pairs = np.concatenate(by_class)[np.argsort(places)]
    per_batch = batch_size // 2
    batches, taken = [], 0
    while taken < len(pairs):
        batch = pairs[np.arange(taken, taken + per_batch) % len(pairs)].ravel()
        taken += per_batch
        if np.all(y[batch] == y[batch[0]]):
            batch[-2:] = rng.permutation(pairs[y[pairs[:, 0]] != y[batch[0]]])[0]
            taken -= 1
        if batch_size % 2:
            batch = np.append(batch, rng.choice(np.flatnonzero(y == y[rng.choice(batch)])))
        batches.append(batch)
    return np.array(batches)


def triplet_batches(x: Any, y: Any, batch_size: int = 32, seed: int = 0) -> tf.data.Dataset:
    """Make a ``tf.data`` pipeline of batches in which every anchor has a positive and a negative.

    Each pass over it is one epoch that holds every trial, in a new order that the seed decides.

    Parameters
    ----------
    x : array of shape (trials, ...)
    y : array of shape (trials,)
    batch_size : int
    seed : int
    """
    x, y = np.asarray(x, np.float32), np.asarray(y)
    if len(x) != len(y):
        raise InputError(f"There are {len(x)} trials but {len(y)} labels.")
    # A rare class can add a batch to one epoch and not the next; Keras needs a fixed count.
    steps = len(paired_rows(y, batch_size, np.random.default_rng(seed)))
    epochs = count()

    def rows() -> Iterator[np.ndarray]:
        rng = np.random.default_rng((seed, next(epochs)))
        yield from np.resize(paired_rows(y, batch_size, rng), (steps, batch_size))

    inputs, labels = tf.constant(x), tf.constant(y)
    dataset = tf.data.Dataset.from_generator(rows, output_signature=tf.TensorSpec((batch_size,), tf.int64))
    dataset = dataset.apply(tf.data.experimental.assert_cardinality(steps))
    return dataset.map(lambda batch: (tf.gather(inputs, batch), tf.gather(labels, batch)))


def mined_triplets(model: Any, batches: Any) -> Iterator[tuple[tf.Tensor, tf.Tensor, tf.Tensor]]:
    """Yield the (anchors, positives, negatives) that a model's embedding makes of each batch ``(x, y)``."""
    for x, y in batches:
        outputs = model(x, training=False)
        rows = semi_hard_triplets(y, outputs["embedding"] if isinstance(outputs, dict) else outputs)
        yield tf.gather(x, rows[:, 0]), tf.gather(x, rows[:, 1]), tf.gather(x, rows[:, 2])
