"""The losses that a multi-task model adds up."""

from collections.abc import Mapping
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

    @property
    def real(self) -> tf.Tensor:
        return tf.cast(self.weights > 0, tf.float32)

    @property
    def accuracy(self) -> tf.Tensor:
        predicted = tf.argmax(self.outputs["probabilities"], axis=1, output_type=tf.int32)
        return self.mean(tf.cast(predicted == self.y, tf.float32))

    def mean(self, values: tf.Tensor) -> tf.Tensor:
        return tf.reduce_sum(values * self.real) / tf.maximum(tf.reduce_sum(self.real), 1.0)


class Task(Layer):
    """One loss of a `MultiTaskModel`, logged as ``<title>_loss``. ``weight`` is where its weight starts."""

    title: ClassVar[str]

    def __init__(self, weight: float = 1.0, settings: dict[str, Any] | None = None, **kwargs: Any) -> None:
        super().__init__({"weight": weight, **(settings or {})}, **kwargs)
        self.built = True

    def loss(self, batch: Batch) -> tf.Tensor:
        raise NotImplementedError

    def after_step(self, batch: Batch) -> None:
        """Update any state that the optimiser does not own."""


@register
class CrossEntropy(Task):
    """Cross-entropy of the output ``probabilities``. It alone heeds sample and class weights."""

    title = "crossentropy"

    def loss(self, batch: Batch) -> tf.Tensor:
        probabilities = batch.outputs["probabilities"]
        own = tf.reduce_sum(probabilities * tf.one_hot(batch.y, probabilities.shape[1]), axis=1)
        return batch.mean(-tf.math.log(own + 1e-30) * batch.weights)


@register
class Reconstruction(Task):
    """Mean squared error between the input and the output ``reconstruction``."""

    title = "reconstruction"

    def loss(self, batch: Batch) -> tf.Tensor:
        errors = tf.square(batch.outputs["reconstruction"] - batch.x)
        return batch.mean(tf.reduce_mean(errors, axis=list(range(1, len(errors.shape)))))


@register
class Triplet(Task):
    """`triplet_semihard_loss` of the output ``embedding``."""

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
    """Half the mean squared distance of the output ``embedding`` from its class's centre (Wen et al., 2016).

    The centres are outside the optimiser. Each step moves them by ``rate``, whatever the task's weight.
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
