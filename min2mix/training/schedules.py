"""When to lower the learning rate, when to stop, and which epoch to keep."""

from dataclasses import dataclass
from math import inf, isfinite

import keras
import numpy as np

from min2mix.errors import InputError
from min2mix.training.batches import paired_rows, shuffled_rows
from min2mix.training.blending import GradientBlending
from min2mix.training.trainer import Data, Trainer, restore, snapshot

Labelled = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """How to train.

    ``monitor`` is "loss" (the total, with the task weights of the moment), "fixed" (with the initial
    weights) or "accuracy". Without ``patience`` all epochs run and the last is kept; with it, the best.
    ``final_epochs`` adds TSFCNet's second phase, on training and validation trials together.
    """

    epochs: int
    batch_size: int
    learning_rate: float
    patience: int | None
    monitor: str = "loss"
    balanced: bool = False
    plateau: int | None = None
    plateau_factor: float = 0.5
    min_learning_rate: float = 0.0
    blending: str | None = None
    warmup: int = 0
    final_epochs: int = 0


def train(
    trainer: Trainer, schedule: Schedule, training: Labelled, validation: Labelled, seed: int
) -> list[dict]:
    """Follow the schedule and return one row of history an epoch."""
    run = _Run(trainer, schedule, training, validation, seed)
    run.first_phase()
    return run.history


class _Run:
    def __init__(
        self, trainer: Trainer, schedule: Schedule, training: Labelled, validation: Labelled, seed: int
    ) -> None:
        self.trainer, self.schedule, self.model = trainer, schedule, trainer.model
        self.rng = np.random.default_rng(seed)
        self.history: list[dict] = []
        counts = np.maximum(np.bincount(training[1], minlength=validation[1].max(initial=0) + 1), 1)
        class_weights = counts.mean() / counts if schedule.balanced else np.ones(len(counts))
        self.training, self.validation = (
            (np.asarray(x, np.float32), y.astype(np.int32), class_weights[y].astype(np.float32))
            for x, y in (training, validation)
        )
        # Validation trials sorted by class would give triplet batches without a negative.
        order = self.rng.permutation(len(validation[1]))
        self.validation = (self.validation[0][order], self.validation[1][order], self.validation[2][order])
        self.batch_size = min(schedule.batch_size, len(training[1]))
        paired = "triplet" in self.model.task_names and counts.min() >= 2 and self.batch_size >= 4
        self.rows = paired_rows if paired else shuffled_rows
        self.callback = self._callback(seed)

    def first_phase(self) -> None:
        schedule, optimiser = self.schedule, self.model.optimizer
        # The second phase resumes Adam from the best epoch, but leaves the class centres where they got to.
        variables = self.model.weights
        if schedule.final_epochs:
            centres = {id(weight) for task in self.model.tasks for weight in task.weights}
            variables = [v for v in variables if id(v) not in centres] + optimiser.variables
        rate = schedule.learning_rate
        best, best_state, stale = inf, None, 0
        for _ in range(schedule.epochs):
            optimiser.learning_rate = rate
            score = self._monitored(self._epoch(self.training))
            stale += 1
            if score < best:
                best, stale = score, 0
                best_state = snapshot(variables) if schedule.patience else None
            elif schedule.monitor == "accuracy" and score == -1:
                stale = 0
            if schedule.patience and stale >= schedule.patience:
                break
            if schedule.plateau and stale and stale % schedule.plateau == 0:
                rate = max(rate * schedule.plateau_factor, min(rate, schedule.min_learning_rate))
        if schedule.final_epochs:
            target = self.trainer.evaluate(self.training, self.batch_size)["crossentropy_loss"]
        if best_state is not None:
            restore(variables, best_state)
        if schedule.final_epochs:
            self._second_phase(target)

    def _second_phase(self, target: float) -> None:
        x, y, weights = (np.concatenate(parts) for parts in zip(self.training, self.validation, strict=True))
        for _ in range(self.schedule.final_epochs):
            if self._epoch((x, y, weights), phase=2)["val_crossentropy_loss"] <= target:
                break

    def _epoch(self, data: Data, phase: int = 1) -> dict[str, float]:
        epoch = len(self.history)
        self.callback.on_epoch_begin(epoch)
        logs = self.trainer.train_epoch(data, self.rows(data[1], self.batch_size, self.rng), self.callback)
        if not isfinite(logs["loss"]):
            raise InputError(f"The loss became {logs['loss']} in epoch {epoch + 1}. Lower the learning_rate.")
        # Blending has been through the validation trials already, with the weights of each step.
        if len(self.validation[1]) and not (self.schedule.blending and self.schedule.monitor == "loss"):
            checked = self.trainer.evaluate(self.validation, self.batch_size)
            logs.update({f"val_{name}": value for name, value in checked.items()})
        self.callback.on_epoch_end(epoch, logs)
        weights = zip(self.model.task_names, self.model.task_weights.numpy().tolist(), strict=True)
        logs.update({f"{name}_weight": weight for name, weight in weights})
        logs["learning_rate"] = float(self.model.optimizer.learning_rate.numpy())
        self.history.append(
            {"epoch": epoch + 1, **logs, **({"phase": phase} if self.schedule.final_epochs else {})}
        )
        return logs

    def _monitored(self, logs: dict[str, float]) -> float:
        if not len(self.validation[1]):
            return -len(self.history)
        if self.schedule.monitor == "accuracy":
            return -round(logs["val_accuracy"], 6)
        if self.schedule.monitor == "fixed":
            return sum(task.weight * logs[f"val_{task.title}_loss"] for task in self.model.tasks)
        return logs["val_loss"]

    def _callback(self, seed: int) -> keras.callbacks.Callback:
        schedule = self.schedule
        callback = keras.callbacks.Callback()
        if schedule.blending:
            callback = GradientBlending(
                self.validation, self.batch_size, schedule.warmup, schedule.blending, seed
            )
        callback.set_model(self.model)
        steps = -(-len(self.training[1]) // self.batch_size)
        callback.set_params({"steps": steps, "score_batch": self.trainer.score_batch})
        callback.on_train_begin()
        return callback
