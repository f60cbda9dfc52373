"""A model with compiled steps that one fit after another can borrow.

XLA takes as long to compile a step as a small fit takes to run, and Keras's ``fit`` spends about as long
between short epochs as in them. The steps themselves are the model's ``train_step`` and ``test_step``.
"""

import random
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import keras
import numpy as np
import tensorflow as tf

from min2mix.layers.switch import fast
from min2mix.training.model import MultiTaskModel
from min2mix.training.tasks import CrossEntropy

_MOST_IDLE_TRAINERS = 3
_idle: dict[Hashable, "Trainer"] = {}
_lock = threading.RLock()

Data = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Inputs, class numbers and sample weights."""


class Optimiser(NamedTuple):
    """Adam's settings. ``l2`` is weight decay added to the gradient, as PyTorch's Adam does it."""

    beta_1: float = 0.9
    l2: float = 0.0


class CoupledAdam(keras.optimizers.Adam):
    def __init__(self, l2: float = 0.0, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.l2 = l2

    def update_step(self, gradient: Any, variable: Any, learning_rate: Any) -> None:
        super().update_step(gradient + self.l2 * variable if self.l2 else gradient, variable, learning_rate)


def build_seeded(build: Callable[[], keras.Model], seed: int) -> keras.Model:
    """Build a model whose weights and dropout follow from ``seed``, leaving global generators alone."""
    # Keras draws the seed of each unseeded initialiser and dropout from Python's generator.
    with _lock:
        state = random.getstate()
        random.seed(seed)
        try:
            return build()
        finally:
            random.setstate(state)


class Trainer:
    def __init__(self, network: keras.Model, optimiser: Optimiser) -> None:
        self.network = network
        if isinstance(network, MultiTaskModel):
            self.model = network
        else:
            self.model = MultiTaskModel(
                network.inputs[0], {"probabilities": network.outputs[0]}, tasks=[CrossEntropy()]
            )
        adam = CoupledAdam(optimiser.l2, beta_1=optimiser.beta_1, epsilon=1e-8)
        self.model.compile(optimizer=adam)
        adam.build(self.model.trainable_weights)
        self._train = _Compiled(lambda data: self.model.train_step(data)["loss"])
        self._test = _Compiled(lambda data: self.model.test_step(data)["loss"])
        self.score_batch = _Compiled(self.model.score_batch)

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

    def train_epoch(
        self, data: Data, batches: np.ndarray, callback: keras.callbacks.Callback
    ) -> dict[str, float]:
        self.model.reset_metrics()
        for step, rows in enumerate(batches):
            self._train((data[0][rows], data[1][rows], data[2][rows]))
            callback.on_train_batch_end(step)
        return self._logs()

    def evaluate(self, data: Data, batch_size: int) -> dict[str, float]:
        self.model.reset_metrics()
        x, y, weights = data
        for start in range(0, len(y), batch_size):
            places = np.arange(start, start + batch_size)
            rows = places % len(y)
            self._test((x[rows], y[rows], weights[rows] * (places < len(y))))
        return self._logs()

    def _logs(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.model.get_metrics_result().items()}


class _Compiled:
    """A step under XLA. Finding its graph by the batch's size is quicker than ``tf.function``'s search."""

    def __init__(self, step: Callable[[Any], tf.Tensor]) -> None:
        self._function = tf.function(lambda *data: step(data), jit_compile=True, autograph=False)
        self._by_size: dict[int, Any] = {}

    def concrete(self, data: Data) -> Any:
        size = len(data[0])
        if size not in self._by_size:
            self._by_size[size] = self._function.get_concrete_function(*map(tf.constant, data))
        return self._by_size[size]

    def __call__(self, data: Data) -> tf.Tensor:
        return self.concrete(data)(*map(tf.constant, data))


def snapshot(variables: Sequence[keras.Variable]) -> list[np.ndarray]:
    return [variable.numpy() for variable in variables]


def restore(variables: Sequence[keras.Variable], values: Sequence[np.ndarray]) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.assign(value)


@contextmanager
def borrow_trainer(
    architecture: Hashable, build: Callable[[], keras.Model], optimiser: Optimiser, network: keras.Model
) -> Iterator[Trainer]:
    """Train ``network`` through a compiled twin. Equal ``architecture`` must mean equal graphs."""
    key = (architecture, optimiser, fast())
    with _lock:
        trainer = _idle.pop(key, None) or Trainer(build_seeded(build, 0), optimiser)
    trainer.start_from(network)
    yield trainer
    restore(network.variables, snapshot(trainer.network.variables))
    with _lock:
        _idle[key] = trainer
        while len(_idle) > _MOST_IDLE_TRAINERS:
            del _idle[next(iter(_idle))]
