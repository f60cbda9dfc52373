"""A Keras functional model that trains on several losses and logs each."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from min2mix.layers.switch import register
from min2mix.training.compiling import CompiledStep
from min2mix.training.tasks import Batch, Task


@register
class MultiTaskModel(keras.Model):
    """A functional model whose loss is the weighted sum of its tasks' losses.

    Compile it with an optimiser and no loss, and fit it on inputs and class numbers.

    Parameters
    ----------
    inputs : KerasTensor
    outputs : dict
        ``probabilities``, and ``embedding`` or ``reconstruction`` where a task needs them.
    tasks : sequence of Task

    Attributes
    ----------
    task_names : tuple of str
    task_weights : Variable
        A callback may assign to it at any step.
    step_losses : Variable
        Each task's loss in the latest training step.
    """

    def __init__(
        self, inputs: Any, outputs: Any, name: str | None = None, *, tasks: Sequence[Any], **kwargs: Any
    ) -> None:
        super().__init__(inputs=inputs, outputs=outputs, name=name, **kwargs)
        self.tasks = [task if isinstance(task, Task) else keras.layers.deserialize(task) for task in tasks]
        self.task_names = tuple(task.title for task in self.tasks)
        self.ledger = _Ledger(self.task_names, [task.weight for task in self.tasks])
        # Before Keras 3.15, a functional model does not track layers that are set on it.
        self._layers.extend([part for part in (*self.tasks, self.ledger) if part not in self._layers])
        self.dtype_policy = "float32"
        self.score_function: CompiledStep | None = None

    @property
    def task_weights(self) -> keras.Variable:
        return self.ledger.task_weights

    @property
    def step_losses(self) -> keras.Variable:
        return self.ledger.step_losses

    def get_config(self) -> dict[str, Any]:
        # Through a plain model, since older Keras does not save the graph of a subclass.
        graph = keras.Model(self.input, self.output, name=self.name).get_config()
        tasks = [keras.layers.serialize(task) for task in self.tasks]
        return {**graph, "trainable": self.trainable, "tasks": tasks}

    @classmethod
    def from_config(cls, config: dict[str, Any], custom_objects: Any = None) -> "MultiTaskModel":
        graph = {name: value for name, value in config.items() if name != "tasks"}
        plain = keras.Model.from_config(graph, custom_objects)
        frozen = {} if plain.trainable else {"trainable": False}
        return cls(plain.input, plain.output, plain.name, tasks=config["tasks"], **frozen)

    def make_train_function(self, force: bool = False) -> Any:
        if force or self.train_function is None:
            self.score_function = None
        return super().make_train_function(force)

    def make_score_function(self) -> CompiledStep:
        """Return `score_batch`, compiled like the model's other steps. It lasts as long as they do."""
        if self.score_function is None:
            self.score_function = CompiledStep(self, self.score_batch)
        return self.score_function

    def score_batch(self, data: Any) -> tf.Tensor:
        """Return each task's loss, then the accuracy, on ``(x, y[, weights])`` in inference mode."""
        batch, losses, _ = self._forward(data, training=False)
        return tf.concat([losses, [batch.accuracy]], axis=0)

    def train_step(self, data: Any) -> dict[str, tf.Tensor]:
        with tf.GradientTape() as tape:
            batch, losses, total = self._forward(data, training=True)
        self.optimizer.apply(tape.gradient(total, self.trainable_weights), self.trainable_weights)
        for task in self.tasks:
            task.after_step(batch)
        self.step_losses.assign(losses)
        return self._log(batch, losses, total)

    def test_step(self, data: Any) -> dict[str, tf.Tensor]:
        return self._log(*self._forward(data, training=False))

    def _forward(self, data: Any, training: bool) -> tuple[Batch, tf.Tensor, tf.Tensor]:
        x, y, weights = keras.utils.unpack_x_y_sample_weight(data)
        one_hot = len(y.shape) == 2 and y.shape[1] != 1
        y = tf.cast(tf.argmax(y, axis=1) if one_hot else tf.reshape(y, (-1,)), tf.int32)
        weights = tf.cast(tf.ones_like(y) if weights is None else tf.reshape(weights, (-1,)), tf.float32)
        # A user's own layers may work in another precision.
        outputs = {name: tf.cast(value, tf.float32) for name, value in self(x, training=training).items()}
        penalty = sum(tf.cast(loss, tf.float32) for loss in self.losses)
        batch = Batch(tf.cast(x, tf.float32), y, weights, outputs)
        losses = tf.stack([task.loss(batch) for task in self.tasks])
        return batch, losses, tf.reduce_sum(losses * self.task_weights) + penalty

    def _log(self, batch: Batch, losses: tf.Tensor, total: tf.Tensor) -> dict[str, tf.Tensor]:
        total_tracker = next(metric for metric in self.metrics if metric.name == "loss")
        values = (total, batch.accuracy, *tf.unstack(losses))
        for tracker, value in zip((total_tracker, *self.ledger.trackers), values, strict=True):
            tracker.update_state(value, sample_weight=tf.reduce_sum(batch.real))
        return self.compute_metrics(batch.x, batch.y, batch.outputs["probabilities"], batch.weights)


class _Ledger(keras.layers.Layer):
    """Holds the variables that a functional model, being built already, cannot add to itself."""

    def __init__(self, names: Sequence[str], weights: Sequence[float]) -> None:
        super().__init__(name="ledger", dtype="float32")
        start = keras.initializers.Constant(np.array(weights, np.float32))
        shape = (len(names),)
        self.task_weights = self.add_weight(
            shape=shape, initializer=start, trainable=False, name="task_weights"
        )
        self.step_losses = self.add_weight(
            shape=shape, initializer="zeros", trainable=False, name="step_losses"
        )
        self.trackers = [
            keras.metrics.Mean(name, "float32") for name in ("accuracy", *(f"{name}_loss" for name in names))
        ]
        self.built = True
