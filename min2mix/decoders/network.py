"""What all network decoders share. TensorFlow is imported only when a network is built."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from min2mix.data import Trials
from min2mix.decoders._collapse import warn_if_collapsed
from min2mix.decoders._preparing import Examples
from min2mix.decoders.base import Decoder
from min2mix.errors import InputError
from min2mix.preprocessing import BandPass, Step, TimeFirst

if TYPE_CHECKING:
    from keras import Model

    from min2mix.training.inference import Predictor
    from min2mix.training.schedules import Schedule
    from min2mix.training.trainer import Optimiser
else:
    Model = Any


@dataclass(kw_only=True, eq=False, repr=False)
class NetworkDecoder(Decoder):
    """A decoder with a Keras network. Subclass it and write `build_network` to add your own.

    ``calibrate`` trains further at a tenth of the learning rate. It leaves out layers of ``model_`` whose
    ``trainable`` is False.

    Parameters
    ----------
    epochs : int
        The most epochs to train.
    batch_size : int
        Trials in each step of training.
    learning_rate : float
        The rate at which Adam starts.
    patience : int or None
        Stop after this many epochs without a better validation score, and keep the best epoch.
        None trains all epochs and keeps the last.

    Attributes
    ----------
    model_ : keras.Model
        The trained network, which takes `network_input`.
    history_ : DataFrame
        Losses, accuracy, task weights and learning rate by epoch, of the latest fit or calibration.
    n_parameters_ : int
        Trainable parameters.

    See `Decoder` for the other options.
    """

    epochs: int = 200
    batch_size: int = 32
    learning_rate: float = 1e-3
    patience: int | None = 20

    # A subclass makes this an option by declaring it as a field.
    weight_decay = 0.0

    _stored: ClassVar[dict[str, str]] = {
        **Decoder._stored,
        "input_shape": "_input_shape",
        "built_with": "_built_with",
        "weights": "_weights",
        "trainable": "_trainable",
        "history": "history_",
        "n_parameters": "n_parameters_",
    }
    _transient: ClassVar[tuple[str, ...]] = ("_live",)
    _beta_1: ClassVar[float] = 0.9
    _takes_callbacks: ClassVar[bool] = True
    # Raised when training changes, so that a results folder does not offer its earlier fits.
    _revision: ClassVar[int] = 3

    def build_network(self, input_shape: tuple[Any, ...], n_classes: int) -> Model:
        """Return an untrained functional model that maps one input to class probabilities.

        It is called again to calibrate or unpickle, and must then give weights of the same shapes. A
        layer named ``embedding`` enables `embed`, and one named ``feature_maps`` enables Grad-CAM.

        Parameters
        ----------
        input_shape : tuple
            Of one trial: (time, channels), unless the decoder preprocesses otherwise.
        n_classes : int
            Classes to tell apart.

        Returns
        -------
        keras.Model
            Not compiled. The decoder gives it its optimiser and loss.
        """
        raise NotImplementedError

    @property
    def model_(self) -> Model:
        return self._predictor().network

    def network_input(self, X: Any) -> np.ndarray:
        """Return what ``model_`` takes for these trials.

        Parameters
        ----------
        X : Trials, Epochs or array
            As for `predict_proba`.

        Returns
        -------
        array
            The preprocessed trials, with time as their first axis after the trials'.
        """
        return self._preprocess(X)

    def embed(self, X: Any) -> np.ndarray:
        """Return the features that the classifier sees.

        Parameters
        ----------
        X : Trials, Epochs or array
            As for `predict_proba`.

        Returns
        -------
        array of shape (trials, features)
            One row for each trial.
        """
        x = self._preprocess(X)
        if "embedding" not in self._predictor().model.output:
            raise InputError(f"The network of {type(self).__name__} has no layer named 'embedding'.")
        return self._predictor()(x, "embedding").reshape(len(x), -1)

    def _served_model(self) -> Model:
        return self._predictor().model

    # A fit is stored and copied as these two, from which `_predictor` builds the network again.

    @property
    def _weights(self) -> list[np.ndarray] | None:
        return self._live.network.get_weights() if "_live" in vars(self) else vars(self).get("_weights")

    @_weights.setter
    def _weights(self, weights: list[np.ndarray] | None) -> None:
        self.__dict__.pop("_live", None)
        self.__dict__["_weights"] = weights

    @property
    def _trainable(self) -> list[bool] | None:
        """Which of the weights may learn. None leaves that as `build_network` has it."""
        if "_live" in vars(self):
            return [weight.trainable for weight in self._live.network.weights]
        return vars(self).get("_trainable")

    @_trainable.setter
    def _trainable(self, flags: list[bool] | None) -> None:
        self.__dict__["_trainable"] = flags

    def _steps(self, trials: Trials) -> list[Step]:
        return [*([BandPass(self.band, trials.sfreq)] if self.band else []), *self._scaling(), TimeFirst()]

    def _scaling(self) -> list[Step]:
        return []

    def _options(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def _training_settings(self) -> dict[str, Any]:
        """The fields of `Schedule` that this decoder sets beside the common options."""
        return {}

    def _schedule(self) -> Schedule:
        from min2mix.training.schedules import Schedule

        common = self._options("epochs", "batch_size", "learning_rate", "patience")
        return Schedule(**common, **self._training_settings())

    def _calibration_schedule(self) -> Schedule:
        schedule = self._schedule()
        gentle: dict[str, Any] = {"learning_rate": schedule.learning_rate / 10, "bias_correction": True}
        return replace(schedule, **gentle, monitor="loss", blending=None, final_epochs=0)

    def _optimiser(self) -> Optimiser:
        from min2mix.training.trainer import Optimiser

        return Optimiser(self._beta_1, self.weight_decay)

    def _fit(self, training: Examples, validation: Examples, seed: int) -> None:
        from min2mix.training.building import build_seeded
        from min2mix.training.inference import Predictor

        self._input_shape = tuple(training.x.shape[1:])
        self._built_with = self.get_params(deep=False)
        self._live = Predictor(build_seeded(self._build, seed))
        self.n_parameters_ = sum(
            int(np.prod(weight.shape)) for weight in self._live.network.trainable_weights
        )
        self._train(self._schedule(), training, validation, seed)

    def _calibrate(self, trials: Trials, seed: int) -> None:
        self._train(self._calibration_schedule(), *self._examples(trials, seed), seed)

    def _train(self, schedule: Schedule, training: Examples, validation: Examples, seed: int) -> None:
        from min2mix.training.reuse import trainer_for
        from min2mix.training.schedules import train

        schedule = replace(schedule, class_weights=tuple(self._class_weights(training.y)))
        # Callbacks may keep or change the model that they are given, so that is never a shared twin.
        build_twin = None if self._watch.callbacks else self._build
        with trainer_for(self.model_, self._optimiser(), build_twin) as trainer:
            history = train(trainer, schedule, training, validation, seed, *self._watch)
        self.history_ = pd.DataFrame(history)
        warn_if_collapsed(history[-1], training, self._probabilities)

    def _probabilities(self, x: np.ndarray) -> np.ndarray:
        probabilities = self._predictor()(x, "probabilities").astype(np.float64)
        return probabilities / probabilities.sum(axis=1, keepdims=True)

    def _build(self) -> Model:
        # Options set after fitting must not change the network that the weights belong to.
        as_fitted = copy(self) if self._built_with != self.get_params(deep=False) else self
        as_fitted.__dict__.update(self._built_with)
        return as_fitted.build_network(self._input_shape, len(self.classes_))

    def _predictor(self) -> Predictor:
        """The live network, which after unpickling or loading is first rebuilt from its weights."""
        check_is_fitted(self)
        if not hasattr(self, "_live"):
            from min2mix.training.building import build_seeded
            from min2mix.training.freezing import set_trainable
            from min2mix.training.inference import Predictor

            network = build_seeded(self._build, 0)
            try:
                # A file keeps a scalar weight as a plain number.
                network.set_weights([np.asarray(weight) for weight in self._weights or ()])
                if self._trainable is not None:
                    set_trainable(network, self._trainable)
            except ValueError as error:
                raise InputError(f"The stored weights do not fit the network: {error}") from None
            self._live = Predictor(network)
        return self._live
