"""A network with an optimiser and compiled steps, and the loop of epochs over them.

The steps are the model's ``train_step`` and ``test_step``, and callbacks receive what ``Model.fit`` would
give them. That method itself spends about as long between short epochs as in them.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import keras
import numpy as np
import tensorflow as tf

from min2mix.errors import InputError
from min2mix.layers.switch import register
from min2mix.training.batches import endless
from min2mix.training.compiling import CompiledStep, allows_xla
from min2mix.training.inference import inference_model
from min2mix.training.model import MultiTaskModel
from min2mix.training.tasks import CrossEntropy

Logs = dict[str, float]


class Optimiser(NamedTuple):
    """Adam's settings. ``l2`` is weight decay added to the gradient, as PyTorch's Adam does it."""

    beta_1: float = 0.9
    l2: float = 0.0


@register
class CoupledAdam(keras.optimizers.Adam):
    def __init__(self, l2: float = 0.0, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.l2 = l2

    def update_step(self, gradient: Any, variable: Any, learning_rate: Any) -> None:
        super().update_step(gradient + self.l2 * variable if self.l2 else gradient, variable, learning_rate)

    def _backend_update_step(self, grads: Any, trainable_variables: Any, learning_rate: Any) -> None:
        """The same arithmetic as `update_step` on each variable, in about half the time to trace."""
        is_usual = all(variable.dtype == "float32" for variable in trainable_variables)
        if not is_usual or self.amsgrad or tf.distribute.has_strategy():
            super()._backend_update_step(grads, trainable_variables, learning_rate)
            return
        step = tf.cast(self.iterations + 1, tf.float32)
        rate = tf.cast(learning_rate, tf.float32)
        rate = rate * tf.sqrt(1 - tf.pow(self.beta_2, step)) / (1 - tf.pow(self.beta_1, step))
        share_1, share_2, epsilon = map(tf.constant, (1 - self.beta_1, 1 - self.beta_2, self.epsilon))
        for gradient, variable in zip(map(tf.convert_to_tensor, grads), trainable_variables, strict=True):
            index = self._get_variable_index(variable)
            held = [part.value for part in (variable, self._momentums[index], self._velocities[index])]
            weight, mean, square = (part.value() for part in held)
            if self.l2:
                gradient = tf.add(gradient, tf.multiply(self.l2, weight))
            mean = tf.add(mean, tf.multiply(tf.subtract(gradient, mean), share_1))
            square = tf.add(square, tf.multiply(tf.subtract(tf.square(gradient), square), share_2))
            weight = tf.subtract(weight, tf.divide(tf.multiply(mean, rate), tf.add(tf.sqrt(square), epsilon)))
            for part, value in zip(held, (weight, mean, square), strict=True):
                part.assign(value, read_value=False)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "l2": self.l2}


class Epochs:
    """A pipeline, of which each iteration gives the next pass."""

    def __init__(self, batches: tf.data.Dataset) -> None:
        self.steps = len(batches)
        self._iterator = endless(batches)

    def __iter__(self) -> Iterator[Any]:
        return (next(self._iterator) for _ in range(self.steps))


class Trainer:
    def __init__(self, network: keras.Model, optimiser: Optimiser) -> None:
        if not network.trainable_weights:
            raise InputError("Every layer of the network is frozen, so there is nothing to train.")
        self.network = network
        if isinstance(network, MultiTaskModel):
            self.model = network
        else:
            self.model = MultiTaskModel(
                network.inputs[0], inference_model(network).output, tasks=[CrossEntropy()]
            )
        adam = CoupledAdam(optimiser.l2, beta_1=optimiser.beta_1, epsilon=1e-8)
        accuracy = keras.metrics.SparseCategoricalAccuracy("weighted_accuracy", "float32")
        self.model.compile(
            adam, weighted_metrics=[accuracy], jit_compile=allows_xla(self.model), auto_scale_loss=False
        )
        # Keras builds compiled metrics at their first use, which must come before resetting them is traced.
        self.model.compute_metrics(None, tf.zeros(1, tf.int32), tf.ones((1, 2)), tf.zeros(1))
        adam.build(self.model.trainable_weights)
        self._train = CompiledStep(self.model, self.model.train_step)
        self._test = CompiledStep(self.model, self.model.test_step)
        self._reset_metrics = tf.function(self.model.reset_metrics, autograph=False).get_concrete_function()

    def start_from(self, network: keras.Model) -> None:
        """Take over a network's weights and dropout state, and forget the last fit."""
        restore(self.network.variables, snapshot(network.variables))
        restore(
            self.model.optimizer.variables,
            [np.zeros(v.shape, v.dtype) for v in self.model.optimizer.variables],
        )
        for task, source in zip(self.model.tasks, getattr(network, "tasks", ()), strict=False):
            task.weight = source.weight
        self.model.task_weights.assign([task.weight for task in self.model.tasks])

    def run_epoch(
        self, epoch: int, training: Epochs, validation: Epochs | None, callbacks: keras.callbacks.CallbackList
    ) -> None:
        callbacks.on_epoch_begin(epoch)
        logs = self._run_steps("train", training, callbacks)
        if validation is not None:
            callbacks.on_test_begin()
            scores = self._run_steps("test", validation, callbacks)
            callbacks.on_test_end(scores)
            logs.update({f"val_{name}": value for name, value in scores.items()})
        callbacks.on_epoch_end(epoch, logs)

    def evaluate(self, batches: Epochs) -> Logs:
        return self._run_steps("test", batches, keras.callbacks.CallbackList())

    def _run_steps(self, mode: str, batches: Epochs, callbacks: keras.callbacks.CallbackList) -> Logs:
        step = self._train if mode == "train" else self._test
        begin, end = f"on_{mode}_batch_begin", f"on_{mode}_batch_end"
        # Giving callbacks a step's logs makes the host wait for the device, so it is done only on demand.
        hooks = (begin, end, "on_batch_begin", "on_batch_end") if mode == "train" else (begin, end)
        followed = any(_overrides(callback, hook) for callback in callbacks.callbacks for hook in hooks)
        self._reset_metrics()
        for number, batch in enumerate(batches):
            if followed:
                getattr(callbacks, begin)(number)
            logs = step(batch)
            if followed:
                getattr(callbacks, end)(number, logs)
                if mode == "train" and self.model.stop_training:
                    break
        return {name: float(value) for name, value in logs.items()}


def _overrides(callback: keras.callbacks.Callback, hook: str) -> bool:
    return getattr(getattr(callback, hook), "__func__", None) is not getattr(keras.callbacks.Callback, hook)


def snapshot(variables: Sequence[keras.Variable]) -> list[np.ndarray]:
    return [variable.numpy() for variable in variables]


def restore(variables: Sequence[keras.Variable], values: Sequence[np.ndarray]) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.assign(value)
