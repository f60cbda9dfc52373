"""The losses that a multi-task model adds up."""

from collections.abc import Mapping
from math import nan
from typing import Any, ClassVar, NamedTuple

import keras
import tensorflow as tf

from min2mix.layers.base import Layer
from min2mix.layers.switch import register
from min2mix.training.triplet import triplet_semihard_loss


class Batch(NamedTuple):
    """Inputs, class numbers, sample weights and the model's outputs. A weight of 0 marks padding."""

    x: tf.Tensor
    y: tf.Tensor
    weights: tf.Tensor
    outputs: Mapping[str, tf.Tensor]
    labels_known: tf.Tensor | bool = True

    @property
    def real(self) -> tf.Tensor:
        return tf.cast(self.weights > 0, tf.float32)

    @property
    def accuracy(self) -> tf.Tensor:
        """NaN if a label is none of the model's classes."""
        predicted = tf.argmax(self.outputs["probabilities"], axis=1, output_type=tf.int32)
        return tf.where(self.labels_known, self.mean(tf.cast(predicted == self.y, tf.float32)), nan)

    def mean(self, values: tf.Tensor) -> tf.Tensor:
        real = self.real
        return tf.reduce_sum(values * real) / tf.maximum(tf.reduce_sum(real), 1.0)


class Task(Layer):
    """One loss of a `MultiTaskModel`, logged as ``<title>_loss``.

    A subclass sets ``title`` and writes `loss`.

    Parameters
    ----------
    weight : float
        Where its weight in the total starts.
    settings : dict, optional
        A subclass's own arguments, which become attributes and are saved with the model.
    **kwargs
        Passed to ``keras.Layer``.
    """

    title: ClassVar[str]

    def __init__(self, weight: float = 1.0, settings: dict[str, Any] | None = None, **kwargs: Any) -> None:
        super().__init__({"weight": weight, **(settings or {})}, **kwargs)
        self.built = True

    def loss(self, batch: Batch) -> tf.Tensor:
        """Work out the loss.

        Parameters
        ----------
        batch : Batch
            It has the inputs ``x``, the class numbers ``y``, the sample ``weights`` and the model's
            ``outputs``. Its ``mean(values)`` averages over the trials that are not padding.

        Returns
        -------
        tensor
            One number, before the task's weight.
        """
        raise NotImplementedError

    def after_step(self, batch: Batch) -> None:
        """Update any state that the optimiser does not own.

        Parameters
        ----------
        batch : Batch
            That of the training step which has just been taken.
        """


@register
class CrossEntropy(Task):
    """Cross-entropy of the output ``probabilities``.

        L = -mean(s log p[y])

    Here p[y] is the probability of a trial's own class and s its sample or class weight, which no other
    task heeds. With s = 1, this is equation 4 of MIN2Net's paper, 8 of MixNet's and 3 of TSFCNet's.

    Parameters
    ----------
    weight : float
        Where its weight in the total starts.
    settings : dict, optional
        For subclasses, as in `Task`.
    **kwargs
        Passed to ``keras.Layer``.
    """

    title = "crossentropy"

    def loss(self, batch: Batch) -> tf.Tensor:
        probabilities = batch.outputs["probabilities"]
        own = tf.reduce_sum(probabilities * tf.one_hot(batch.y, probabilities.shape[1]), axis=1)
        return batch.mean(-tf.math.log(own + 1e-30) * batch.weights)


@register
class Reconstruction(Task):
    """Mean squared error between the input x and the output ``reconstruction``, r.

        L = mean((x - r)^2)

    This is equation 1 of MIN2Net's paper and 5 of MixNet's. They write a sum over time, but their code
    takes the mean over trials, time and channels, and so does this.

    Parameters
    ----------
    weight : float
        Where its weight in the total starts.
    settings : dict, optional
        For subclasses, as in `Task`.
    **kwargs
        Passed to ``keras.Layer``.
    """

    title = "reconstruction"

    def loss(self, batch: Batch) -> tf.Tensor:
        errors = tf.square(batch.outputs["reconstruction"] - batch.x)
        return batch.mean(tf.reduce_mean(errors, axis=list(range(1, len(errors.shape)))))


@register
class Triplet(Task):
    """`triplet_semihard_loss` of the output ``embedding``.

        L = mean(max(0, d(anchor, positive) - d(anchor, negative) + margin))

    This is equation 2 of MIN2Net's paper and 6 of MixNet's. Like their code, it lacks their factor of 1/2.

    Parameters
    ----------
    weight : float
        Where its weight in the total starts.
    margin : float
        How much farther than the positive a negative must be to cost nothing: the papers' alpha.
    squared : bool
        Whether d is the squared Euclidean distance, as in both papers and MIN2Net's code, or the plain one,
        as in MixNet's code.
    **kwargs
        Passed to ``keras.Layer``.
    """

    title = "triplet"

    def __init__(
        self, weight: float = 1.0, margin: float = 1.0, squared: bool = False, **kwargs: Any
    ) -> None:
        super().__init__(weight, {"margin": margin, "squared": squared}, **kwargs)
        # As a variable, the margin can be swept without compiling the training step again.
        start = keras.initializers.Constant(margin)
        self.margin_variable = self.add_weight(shape=(), initializer=start, trainable=False, name="margin")

    def loss(self, batch: Batch) -> tf.Tensor:
        margin = tf.convert_to_tensor(self.margin_variable)
        return triplet_semihard_loss(
            batch.y, batch.outputs["embedding"], margin, self.squared, batch.weights > 0
        )


@register
class Center(Task):
    """The center loss (Wen et al., 2016), which draws the output ``embedding``, f, to its class's centre.

        L   = sum(|f - c[y]|^2) / 2B
        c_j = c_j - rate * sum(c_j - f, over the n_j trials of class j) / (1 + n_j) / B

    These are equations 4 to 7 of TSFCNet's paper, divided by the batch size B as in its code. The centres
    are outside the optimiser, so they move whatever the task's weight.

    Parameters
    ----------
    n_classes : int
        The number of centres.
    n_features : int
        The length of the embedding.
    weight : float
        Where its weight in the total starts: the paper's lambda.
    rate : float
        How far a step moves the centres: the paper's alpha.
    **kwargs
        Passed to ``keras.Layer``.
    """

    title = "center"

    def __init__(
        self, n_classes: int, n_features: int, weight: float = 1e-3, rate: float = 0.01, **kwargs: Any
    ) -> None:
        super().__init__(weight, {"n_classes": n_classes, "n_features": n_features, "rate": rate}, **kwargs)
        start = keras.initializers.RandomNormal(stddev=1.0)
        self.centres = self.add_weight(
            shape=(n_classes, n_features), initializer=start, trainable=False, name="centres"
        )

    def loss(self, batch: Batch) -> tf.Tensor:
        return batch.mean(tf.reduce_sum(tf.square(self._offsets(batch)), axis=1)) / 2

    def after_step(self, batch: Batch) -> None:
        members = tf.one_hot(batch.y, self.n_classes) * batch.real[:, None]
        pull = tf.matmul(members, self._offsets(batch), transpose_a=True)
        counts = tf.reduce_sum(members, axis=0)[:, None]
        self.centres.assign_sub(self.rate * pull / (1 + counts) / tf.maximum(tf.reduce_sum(counts), 1.0))

    def _offsets(self, batch: Batch) -> tf.Tensor:
        return tf.matmul(tf.one_hot(batch.y, self.n_classes), self.centres) - batch.outputs["embedding"]
