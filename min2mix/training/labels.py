"""Labels as Keras passes them: class numbers, in a row or a column, or one-hot rows."""

from typing import Any

import numpy as np
import tensorflow as tf

from min2mix.errors import InputError


def is_one_hot(labels: Any) -> bool:
    return len(labels.shape) == 2 and labels.shape[1] != 1


def flat_labels(labels: Any) -> tf.Tensor:
    """One label for each trial."""
    labels = tf.convert_to_tensor(labels)
    return tf.argmax(labels, axis=1) if is_one_hot(labels) else tf.reshape(labels, (-1,))


def class_indices(labels: np.ndarray) -> np.ndarray:
    """Number the classes that occur from 0, and give each trial's."""
    flat = labels.argmax(axis=1) if is_one_hot(labels) else labels.ravel()
    return np.unique(flat, return_inverse=True)[1]


def class_numbers(labels: Any, n_classes: int) -> tuple[tf.Tensor, tf.Tensor]:
    """Each trial's class number, and whether its label is one of ``n_classes`` at all."""
    labels = tf.convert_to_tensor(labels)
    if labels.dtype == tf.string or (is_one_hot(labels) and labels.shape[1] not in (None, n_classes)):
        raise stray_labels(n_classes)
    labels = tf.cast(labels, tf.float32)
    numbers = tf.cast(flat_labels(labels), tf.int32)
    if is_one_hot(labels):
        return numbers, tf.reduce_all(labels == tf.one_hot(numbers, n_classes), axis=1)
    is_whole = tf.cast(numbers, tf.float32) == flat_labels(labels)
    return numbers, is_whole & (numbers >= 0) & (numbers < n_classes)


def stray_labels(n_classes: int) -> InputError:
    return InputError(
        f"The model has {n_classes} classes, so labels must be whole numbers from 0 to {n_classes - 1}, or "
        f"one-hot rows of length {n_classes}. Some are not. np.unique(y, return_inverse=True)[1] numbers "
        "classes from 0."
    )
