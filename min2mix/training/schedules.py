"""Which batches to train on, when to lower the learning rate, when to stop, and which epoch to keep."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from math import ceil, inf, isfinite
from typing import Any

import keras
import numpy as np

from min2mix.errors import InputError
from min2mix.training.batches import padded_batches, shuffled_batches, triplet_batches
from min2mix.training.blending import GradientBlending
from min2mix.training.progress import Progress
from min2mix.training.trainer import Epochs, Logs, Trainer, restore, snapshot

Labelled = tuple[np.ndarray, np.ndarray]

_MONITORED = {"loss": "val_loss", "fixed": "val_fixed_loss", "accuracy": "val_accuracy"}
# After so many steps, Adam's correction for its moments' start at zero has died away.
_STEPS_OF_A_USED_ADAM = 20_000


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """How to train.

    ``batches`` is "whole" (the last is filled up with repeated trials, so that one step is compiled),
    "paired" (`triplet_batches`, where the network has a triplet loss) or "plain" (the last is short).
    ``monitor`` is "loss" (the total, with the task weights of the moment), "fixed" (with the initial
    weights) or "accuracy". Without ``patience`` all epochs run and the last is kept; with it, the best.
    ``final_epochs`` adds TSFCNet's second phase, on training and validation trials together.
    ``class_weights``, one for each class number, weigh the cross-entropy and the accuracy that is monitored.
    ``balanced`` is the papers' weighting of the cross-entropy alone. Where both are set they multiply.
    """

    epochs: int
    batch_size: int
    learning_rate: float
    patience: int | None
    batches: str = "paired"
    monitor: str = "loss"
    balanced: bool = False
    class_weights: tuple[float, ...] | None = None
    bias_correction: bool = True
    plateau: int | None = None
    plateau_factor: float = 0.5
    min_learning_rate: float = 0.0
    blending: str | None = None
    warmup: int = 0
    final_epochs: int = 0


def train(
    trainer: Trainer,
    schedule: Schedule,
    training: Labelled,
    validation: Labelled,
    seed: int,
    callbacks: Sequence[keras.callbacks.Callback] = (),
    verbose: int | str = 0,
) -> list[dict]:
    """Follow the schedule and return one row of history an epoch."""
    may_stop_early = bool(schedule.patience or schedule.final_epochs)
    with closing(Progress(verbose, may_stop_early)) as progress:
        followers = [*map(_directed, callbacks), progress]
        return _Run(trainer, schedule, training, validation, seed).train(followers, verbose)


class _Run:
    def __init__(
        self, trainer: Trainer, schedule: Schedule, training: Labelled, validation: Labelled, seed: int
    ) -> None:
        self.trainer, self.model, self.schedule, self.seed = trainer, trainer.model, schedule, seed
        counts = np.maximum(np.bincount(training[1], minlength=validation[1].max(initial=0) + 1), 1)
        class_weights = counts.mean() / counts if schedule.balanced else np.ones(len(counts))
        if schedule.class_weights is not None:
            class_weights = class_weights * schedule.class_weights[: len(counts)]
        self.weighs_accuracy = len(set(schedule.class_weights or ())) > 1
        self.monitored = _MONITORED[schedule.monitor]
        if schedule.monitor == "accuracy" and self.weighs_accuracy:
            self.monitored = "val_weighted_accuracy"
        self.training, self.validation = (
            (np.asarray(x, np.float32), y.astype(np.int32), class_weights[y].astype(np.float32))
            for x, y in (training, validation)
        )
        self.batch_size = min(schedule.batch_size, len(training[1]))
        self.can_pair = "triplet" in self.model.task_names and counts.min() >= 2 and self.batch_size >= 4
        self.validates = len(validation[1]) > 0
        # Blending goes through the validation trials itself, with the task weights of each step.
        needs_scoring = self.validates and not (schedule.blending and schedule.monitor == "loss")
        self.scored = self._for_scoring(self.validation) if needs_scoring else None
        self.state, self.history = _State(schedule, self.weighs_accuracy), _History()

    def train(self, followers: Sequence[keras.callbacks.Callback], verbose: int | str) -> list[dict]:
        schedule, optimiser = self.schedule, self.model.optimizer
        optimiser.learning_rate = schedule.learning_rate
        optimiser.iterations.assign(0 if schedule.bias_correction else _STEPS_OF_A_USED_ADAM)
        batches = self._for_training(self.training)
        self.callbacks = keras.callbacks.CallbackList(
            [*self._own_callbacks(), *followers, self.history],
            model=self.model,
            epochs=schedule.epochs + schedule.final_epochs,
            steps=batches.steps,
            verbose=verbose,
        )
        self.model.stop_training = False
        self.callbacks.on_train_begin()
        if schedule.final_epochs:
            self._two_phases(batches)
        else:
            self._until_stale(batches, self.model.weights).restore()
        self.callbacks.on_train_end(self.history.latest)
        return self.history.rows

    def _until_stale(self, batches: Epochs, variables: Sequence[keras.Variable]) -> "_Best":
        """Train until patience or the epochs run out, and return ``variables`` as they were at their best."""
        best = _Best(variables, is_accuracy=self.schedule.monitor == "accuracy")
        for logs in self._epochs(batches, self.schedule.epochs):
            if self.schedule.patience and self.validates:
                best.judge(logs[self.monitored])
                if best.stale_epochs >= self.schedule.patience:
                    break
        return best

    def _two_phases(self, batches: Epochs) -> None:
        """TSFCNet's schedule. Phase 2 resumes from the best epoch, and aims at the loss of the last one."""
        # Adam is taken back to the best epoch too, but the class centres stay where they got to.
        centres = {id(weight) for task in self.model.tasks for weight in task.weights}
        weights = [weight for weight in self.model.weights if id(weight) not in centres]
        best = self._until_stale(batches, weights + self.model.optimizer.variables)
        if self.model.stop_training or not self.validates:
            best.restore()
            return
        target = self.trainer.evaluate(self._for_scoring(self.training))["crossentropy_loss"]
        best.restore()
        self._second_phase(target)

    def _second_phase(self, target: float) -> None:
        joined = [np.concatenate(parts) for parts in zip(self.training, self.validation, strict=True)]
        batches = self._for_training(joined)
        self.state.phase = 2
        self.callbacks.set_params({**self.callbacks.params, "steps": batches.steps})
        for logs in self._epochs(batches, self.schedule.final_epochs):
            if logs["val_crossentropy_loss"] <= target:
                break

    def _epochs(self, batches: Epochs, count: int) -> Iterator[Logs]:
        done = len(self.history.rows)
        for epoch in range(done, done + count):
            self.trainer.run_epoch(epoch, batches, self.scored, self.callbacks)
            yield self.history.latest
            if self.model.stop_training:
                return

    def _for_training(self, data: Sequence[np.ndarray]) -> Epochs:
        x, y, weights = data
        if self.schedule.batches == "paired" and self.can_pair:
            return Epochs(triplet_batches(x, y, self.batch_size, self.seed, sample_weight=weights))
        steps = None if self.schedule.batches == "plain" else ceil(len(y) / self.batch_size)
        return Epochs(shuffled_batches(data, self.batch_size, self.seed, steps))

    def _for_scoring(self, data: Sequence[np.ndarray]) -> Epochs:
        return Epochs(padded_batches(data, self.batch_size, self.seed))

    def _own_callbacks(self) -> Iterator[keras.callbacks.Callback]:
        schedule = self.schedule
        if schedule.blending and self.validates:
            yield GradientBlending(
                self.validation, self.batch_size, schedule.warmup, schedule.blending, self.seed
            )
        yield self.state
        if schedule.plateau and self.validates:
            yield _directed(
                keras.callbacks.ReduceLROnPlateau(
                    self.monitored,
                    schedule.plateau_factor,
                    schedule.plateau,
                    min_delta=1e-4,
                    min_lr=schedule.min_learning_rate,
                )
            )


class _Best:
    """The values of some variables at the first epoch with the best validation score."""

    def __init__(self, variables: Sequence[keras.Variable], is_accuracy: bool) -> None:
        self._variables, self._is_accuracy = variables, is_accuracy
        self._values: list[np.ndarray] | None = None
        self._merit = -inf
        self.stale_epochs = 0

    def judge(self, score: float) -> None:
        # Rounding keeps the same number of right trials from counting as a gain.
        merit = round(score, 6) if self._is_accuracy else -score
        is_perfect = self._is_accuracy and merit == 1
        improved = merit > self._merit
        if improved:
            self._merit, self._values = merit, snapshot(self._variables)
        # A perfect accuracy cannot improve, so TSFCNet's authors let it use up no patience.
        self.stale_epochs = 0 if improved or is_perfect else self.stale_epochs + 1

    def restore(self) -> None:
        if self._values is not None:
            restore(self._variables, self._values)


class _State(keras.callbacks.Callback):
    """Adds the task weights, the rate and the phase to an epoch's logs, and refuses a loss that diverged."""

    def __init__(self, schedule: Schedule, weighs_accuracy: bool) -> None:
        super().__init__()
        self.schedule, self.weighs_accuracy, self.phase = schedule, weighs_accuracy, 1

    def on_epoch_end(self, epoch: int, logs: Any = None) -> None:
        if not isfinite(logs["loss"]):
            raise InputError(f"The loss became {logs['loss']} in epoch {epoch + 1}. Lower the learning_rate.")
        model = self.model
        if not self.weighs_accuracy:
            logs.pop("weighted_accuracy", None)
            logs.pop("val_weighted_accuracy", None)
        if self.schedule.monitor == "fixed" and "val_loss" in logs:
            logs["val_fixed_loss"] = sum(task.weight * logs[f"val_{task.title}_loss"] for task in model.tasks)
        weights = zip(model.task_names, model.task_weights.numpy().tolist(), strict=True)
        logs.update({f"{name}_weight": weight for name, weight in weights})
        logs["learning_rate"] = float(model.optimizer.learning_rate.numpy())
        if self.schedule.final_epochs:
            logs["phase"] = self.phase


class _History(keras.callbacks.Callback):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[dict] = []
        self.latest: Logs = {}

    def on_epoch_end(self, epoch: int, logs: Any = None) -> None:
        self.latest = logs
        self.rows.append({"epoch": epoch + 1, **logs})


def _directed(callback: Any) -> keras.callbacks.Callback:
    """Say which way a monitored score improves, which Keras knows only of metrics passed to ``compile``."""
    if not isinstance(callback, keras.callbacks.Callback):
        raise InputError(f"callbacks must hold instances of keras.callbacks.Callback, not {callback!r}.")
    if getattr(callback, "mode", None) == "auto":
        score = str(getattr(callback, "monitor", "")).rpartition("_")[2]
        callback.mode = {"accuracy": "max", "loss": "min"}.get(score, "auto")
    return callback
