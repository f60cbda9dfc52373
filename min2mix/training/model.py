"""A Keras functional model that trains on several losses and logs each."""

from collections.abc import Callable, Mapping, Sequence
from math import isnan, nan
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from min2mix.errors import InputError
from min2mix.layers.legacy_files import guard_h5, is_legacy
from min2mix.layers.switch import register
from min2mix.training.compiling import CompiledStep
from min2mix.training.labels import class_numbers, stray_labels
from min2mix.training.tasks import Batch, Task, Triplet


@register
class MultiTaskModel(keras.Model):
    """A functional model whose loss is the weighted sum of its tasks' losses.

        L = w_1 L_1 + w_2 L_2 + ...

    That is equation 5 of MIN2Net's paper, 9 of MixNet's and 8 of TSFCNet's. The layers' own penalties are
    added. Compile it with an optimiser and no loss, and fit it on inputs and class numbers from 0, or
    one-hot rows. Other labels are an error. Class and sample weights act on the cross-entropy.

    Parameters
    ----------
    inputs : KerasTensor
        The network's one input.
    outputs : dict
        ``probabilities``, and ``embedding`` or ``reconstruction`` where a task needs them.
    name : str, optional
        The model's name.
    tasks : sequence of Task
        The losses, each with the weight that it starts from.
    **kwargs
        Passed to ``keras.Model``.

    Attributes
    ----------
    task_names : tuple of str
        The tasks' titles, in the order of the two variables below.
    task_weights : Variable
        The weights w. A callback may assign to it at any step.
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
        self.score_function: CompiledStep | None = None
        self._settle_into_keras()

    def train_step(self, data: Any) -> dict[str, tf.Tensor]:
        """Take one step of the optimiser down the weighted sum of the losses.

        Parameters
        ----------
        data : (x, y) or (x, y, sample weights)
            One batch.

        Returns
        -------
        dict
            Running means of ``loss``, ``accuracy``, each ``<task>_loss`` and any compiled metrics.
        """
        with tf.GradientTape() as tape:
            batch, losses, total = self._forward(data, training=True)
            scaled = self.optimizer.scale_loss(total)
        self.optimizer.apply(tape.gradient(scaled, self.trainable_weights), self.trainable_weights)
        for task in self.tasks:
            task.after_step(batch)
        self.step_losses.assign(losses)
        return self._log(batch, losses, total)

    def _forward(self, data: Any, training: bool) -> tuple[Batch, tf.Tensor, tf.Tensor]:
        """The batch with the network's outputs, each task's loss, and their weighted sum."""
        batch = self._run_network(data, training)
        losses = tf.stack([task.loss(batch) for task in self.tasks])
        penalty = sum(tf.cast(loss, tf.float32) for loss in self.losses)
        return batch, losses, tf.reduce_sum(losses * self.task_weights) + penalty

    def test_step(self, data: Any) -> dict[str, tf.Tensor]:
        """Score one batch in inference mode, and add it to the running means.

        Parameters
        ----------
        data : (x, y) or (x, y, sample weights)
            One batch.

        Returns
        -------
        dict
            The same as `train_step`.
        """
        return self._log(*self._forward(data, training=False))

    def score_batch(self, data: Any) -> tf.Tensor:
        """Score one batch in inference mode, leaving the running means alone.

        Parameters
        ----------
        data : (x, y) or (x, y, sample weights)
            One batch.

        Returns
        -------
        tensor of shape (tasks + 1,)
            Each task's loss, then the accuracy.
        """
        batch, losses, _ = self._forward(data, training=False)
        return tf.concat([losses, [batch.accuracy]], axis=0)

    @property
    def task_weights(self) -> keras.Variable:
        return self.ledger.task_weights

    @property
    def step_losses(self) -> keras.Variable:
        return self.ledger.step_losses

    def compile(
        self,
        optimizer: Any = "rmsprop",
        loss: None = None,
        loss_weights: Sequence[float] | Mapping[str, float] | None = None,
        *args: Any,
        auto_scale_loss: bool = True,
        **kwargs: Any,
    ) -> None:
        """Set the model up for training, as ``keras.Model.compile`` does.

        Parameters
        ----------
        optimizer : str or keras.Optimizer
            Any of Keras's.
        loss : None
            The tasks are the losses, so anything else is refused.
        loss_weights : sequence or dict of float, optional
            New task weights: all of them in the order of ``task_names``, or some by name.
        auto_scale_loss : bool
            Wrap the optimiser in a ``LossScaleOptimizer`` if a layer computes in float16.
        *args, **kwargs
            Keras's other arguments. Metrics are given the output ``probabilities``.
        """
        if loss is not None:
            raise InputError(
                f"{self.name} has its own losses ({', '.join(self.task_names)}), so compile it without "
                "`loss`. `loss_weights` weighs them, and a subclass of Task adds another."
            )
        if loss_weights is not None:
            self.task_weights.assign(self._in_task_order(loss_weights))
        optimizer = keras.optimizers.get(optimizer)
        in_float16 = any(layer.compute_dtype == "float16" for layer in self._flatten_layers())
        is_bare = optimizer is not None and not isinstance(optimizer, keras.optimizers.LossScaleOptimizer)
        if auto_scale_loss and in_float16 and is_bare:
            optimizer = keras.optimizers.LossScaleOptimizer(optimizer)
        super().compile(optimizer, None, None, *args, auto_scale_loss=auto_scale_loss, **kwargs)

    def _in_task_order(self, weights: Any) -> np.ndarray:
        values = weights
        if isinstance(weights, Mapping):
            current = dict(zip(self.task_names, self.task_weights.numpy(), strict=True))
            values = list({**current, **weights}.values())
        values = np.array(values, np.float32, ndmin=1)
        if values.shape != (len(self.tasks),) or not np.all(np.isfinite(values) & (values >= 0)):
            raise InputError(
                f"loss_weights must be numbers from 0 up for the tasks {', '.join(self.task_names)}: a list "
                f"in that order, or a dict with those names. It is {weights!r}."
            )
        return values

    def _run_network(self, data: Any, training: bool) -> Batch:
        x, y, weights = keras.utils.unpack_x_y_sample_weight(data)
        y, known = class_numbers(y, self._n_classes)
        weights = tf.cast(tf.ones_like(y) if weights is None else tf.reshape(weights, (-1,)), tf.float32)
        # A user's own layers may work in another precision.
        outputs = {name: tf.cast(value, tf.float32) for name, value in self(x, training=training).items()}
        return Batch(tf.cast(x, tf.float32), y, weights, outputs, tf.reduce_all(known | (weights == 0)))

    def _log(self, batch: Batch, losses: tf.Tensor, total: tf.Tensor) -> dict[str, tf.Tensor]:
        total_tracker = next(metric for metric in self.metrics if metric.name == "loss")
        values = (tf.where(batch.labels_known, total, nan), batch.accuracy, *tf.unstack(losses))
        count = tf.reduce_sum(batch.real)
        for tracker, value in zip((total_tracker, *self.ledger.trackers), values, strict=True):
            tracker.update_state(value, sample_weight=count)
        return self.compute_metrics(batch.x, batch.y, batch.outputs["probabilities"], batch.weights)

    # XLA drops assertions, so a step reports a stray label as an accuracy of NaN, and its caller raises.

    @property
    def _n_classes(self) -> int:
        return self.output["probabilities"].shape[-1]

    def _check_labels(self, accuracy: float) -> None:
        if isnan(accuracy):
            self.reset_metrics()
            raise stray_labels(self._n_classes)

    def _checking_labels(self, steps: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def checked(batches: Any) -> Any:
            logs = steps(batches)
            self._check_labels(float(logs.get("accuracy", 0)))
            return logs

        return checked

    def make_train_function(self, force: bool = False) -> None:
        if force or self.train_function is None:
            super().make_train_function(force)
            self.train_function: Any = self._checking_labels(self.train_function)
            self.score_function = None

    def make_test_function(self, force: bool = False) -> None:
        if force or self.test_function is None:
            super().make_test_function(force)
            self.test_function: Any = self._checking_labels(self.test_function)

    def make_score_function(self) -> Callable[[Any], np.ndarray]:
        """Compile `score_batch` like the model's other steps. It lasts as long as they do.

        Returns
        -------
        callable
            It takes a batch and gives the scores as an array.
        """
        step = self.score_function = self.score_function or CompiledStep(self, self.score_batch)

        def score(data: Any) -> np.ndarray:
            scores = step(data).numpy()
            self._check_labels(scores[-1])
            return scores

        return score

    # The rest lets Keras track, save and load the model.

    def _settle_into_keras(self) -> None:
        # Before Keras 3.15, a functional model does not track layers that are set on it.
        self._layers.extend([part for part in (*self.tasks, self.ledger) if part not in self._layers])
        self.dtype_policy = "float32"
        # An .h5 file has only the tasks' configs. The one variable of Triplet is its margin, which is there.
        learning = [task.title for task in self.tasks if task.weights and not isinstance(task, Triplet)]
        guard_h5(self, f"what its {learning[0]} loss has learnt" if learning else None)

    def get_config(self) -> dict[str, Any]:
        # Through a plain model, since older Keras does not save the graph of a subclass.
        graph = keras.Model(self.input, self.output, name=self.name).get_config()
        tasks = [keras.layers.serialize(task) for task in self.tasks]
        if is_legacy(graph):
            for task, weight in zip(tasks, self.task_weights.numpy().tolist(), strict=True):
                task["config"]["weight"] = weight
        return {**graph, "trainable": self.trainable, "tasks": tasks}

    @classmethod
    def from_config(cls, config: dict[str, Any], custom_objects: Any = None) -> "MultiTaskModel":
        graph = {name: value for name, value in config.items() if name != "tasks"}
        plain = keras.Model.from_config(graph, custom_objects)
        frozen = {} if plain.trainable else {"trainable": False}
        return cls(plain.input, plain.output, plain.name, tasks=config["tasks"], **frozen)

    def compile_from_config(self, config: dict[str, Any]) -> None:
        # Files of releases before 0.3 may hold these two, which had no effect on their training.
        kept = {name: value for name, value in config.items() if name not in ("loss", "loss_weights")}
        self.compile(**keras.saving.deserialize_keras_object(kept))
        if self.optimizer is not None:
            self.optimizer.build(self.trainable_variables)


# An .h5 file names the class without its package.
keras.saving.get_custom_objects().setdefault("MultiTaskModel", MultiTaskModel)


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
