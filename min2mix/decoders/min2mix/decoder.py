"""The package's own decoder. docs/min2mix.md gives the evidence for each part."""

from __future__ import annotations

import warnings
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from min2mix._files import PathLike
from min2mix.data import Trials
from min2mix.decoders.base import Examples
from min2mix.decoders.min2mix._centring import centre_session
from min2mix.decoders.min2mix._priors import Priors, mirror_channels, smooth_in_time
from min2mix.decoders.min2mix._readout import Readout, assign_folds, fit_readout
from min2mix.decoders.network import NetworkDecoder
from min2mix.errors import InputWarning
from min2mix.preprocessing import Alignment, BandPass, Step, TimeFirst, augment
from min2mix.preprocessing.robust_alignment import RobustAlignment

if TYPE_CHECKING:
    import keras

    from min2mix.training.schedules import Schedule

_BAND = (4, 40)
_BANDS = ((6, 10), (8, 11), (10, 13), (12, 15), (14, 18), (17, 22), (20, 26), (24, 30), (28, 35), (33, 40))
_CUE_SECONDS = 0.4
_TRIALS_FOR_SCALES = 256


@dataclass(kw_only=True, eq=False, repr=False)
class Min2Mix(NetworkDecoder):
    """Band power over time and channel correlations of aligned trials, read out by a linear ensemble.

    Cross-validation inside the training trials weights the members and scales the probabilities, so
    it trains on ``validation`` trials too. ``calibrate`` fits the new trials in the same way, with the
    priors centred on the present weights instead of zero.

    Parameters
    ----------
    align : {"session", "causal", None}
        On by default; see `Decoder`. With None, all trials are whitened as the training trials were.
    robust : bool
        Align by the log-Euclidean mean covariance instead of the plain mean.
    centre : bool
        With ``align="session"``, also remove the session's mean lean towards one class. This expects
        the classes to be about as frequent as in training. It changes prediction only.
    segment : float
        Power is measured in segments of about this many seconds. 0 takes the trial whole.
    squash : bool
        Bound each log-power, which limits what an artefact can do.
    correlations : bool
        Also use the correlations between channels.
    mirror : bool
        Let half the members favour opposite weights for electrodes such as C3 and C4.
    smooth : bool
        Favour weights that change slowly over the trial.
    epochs : int
        The most passes of the solver over the trials. It stops sooner once it has converged.
    patience : int or None
        Also stop after this many passes without a lower cross-validated loss.

    Attributes
    ----------
    history_ : DataFrame
        Squared error and accuracy of the average member after each pass. ``val_`` is cross-validated.

    See `NetworkDecoder` for the rest.
    """

    align: str | None = "session"
    robust: bool = True
    centre: bool = True
    segment: float = 0.4
    squash: bool = True
    correlations: bool = True
    mirror: bool = True
    smooth: bool = True
    epochs: int = 100
    patience: int | None = None

    # The solver sees all trials at once and finds its own step, so these two are not options here.
    batch_size: ClassVar[int] = 0  # type: ignore[misc]
    learning_rate: ClassVar[float] = 0.0  # type: ignore[misc]

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> keras.Model:
        from min2mix.networks.min2mix import min2mix

        n_times, n_channels = input_shape
        sfreq = self.preprocessor_.sfreq
        n_segments = int(np.clip(round(n_times / sfreq / self.segment), 1, n_times)) if self.segment else 1
        # The first moments hold the response to the cue, which tells the classes apart without any imagery.
        cue_segments = round((_CUE_SECONDS - self.window_[0]) * sfreq / (n_times // n_segments))
        return min2mix(
            n_times,
            n_channels,
            n_classes,
            sfreq=sfreq,
            bands=_BANDS,
            n_segments=n_segments,
            n_skipped=int(np.clip(cue_segments, 0, n_segments // 2)),
            **self._options("squash", "correlations"),
        )

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the probability of each of ``classes_`` for each trial."""
        trials = self._matching(X)
        probabilities = super().predict_proba(trials)
        if self._centres:
            sessions = trials.session_index
            for session in np.unique(sessions):
                own = sessions == session
                probabilities[own] = centre_session(probabilities[own], self._expected_logits)
        return probabilities

    def export(self, directory: PathLike, *, sfreq: float | None = None) -> Path:
        """Add a version to a folder that TF Serving can load. A request is centred as one session."""
        import keras

        from min2mix.training.inference import Predictor

        served = copy(self)
        if self._centres:
            model, expected = self._predictor().model, self._expected_logits
            centring = keras.layers.Lambda(
                lambda p: centre_session(p, expected, keras.ops), lambda shape: shape
            )
            outputs = {**model.output, "probabilities": centring(model.output["probabilities"])}
            served._live = Predictor(keras.Model(model.inputs[0], outputs))
        return NetworkDecoder.export(served, directory, sfreq=sfreq)

    @property
    def _centres(self) -> bool:
        return self.centre and self.align == "session"

    @property
    def _expected_logits(self) -> np.ndarray:
        # A least-squares score for a class averages to that class's share of the trials.
        return (self._gain * self._class_shares).astype(np.float32)

    def _alignment(self, sfreq: float) -> Alignment:
        return (RobustAlignment if self.robust else Alignment)(BandPass(_BAND, sfreq))

    def _steps(self, trials: Trials) -> list[Step]:
        return [BandPass(_BAND, trials.sfreq), TimeFirst()]

    def _held_out(self, trials: Trials, seed: int) -> np.ndarray:
        return np.zeros(len(trials), bool)

    def _examples(
        self, trials: Trials, held_out: np.ndarray, seed: int, *, fit_steps: bool = False
    ) -> tuple[Examples, Examples]:
        """Make every trial a training example, and note its fold for `_train`."""
        if self.align:
            _warn_of_one_class_sessions(trials)
        trials = augment(trials, self.augment, seed)
        self._folds = assign_folds(trials, seed)
        x = self.preprocessor_.apply_steps(trials.X)
        return Examples(x, trials.y), Examples(x[:0], trials.y[:0])

    def _train(self, schedule: Schedule, training: Examples, validation: Examples, seed: int) -> None:
        sample = np.random.default_rng(seed).permutation(len(training.y))[:_TRIALS_FOR_SCALES]
        last_layer = self.model_.get_layer("probabilities")
        if not hasattr(self, "_gain"):
            self._set_scales(training.x[sample])
            self._class_shares = np.bincount(training.y) / len(training.y)
        kernel, bias = last_layer.get_weights()
        features = self._predictor()(training.x, "embedding")
        readout, history = fit_readout(
            features,
            training.y,
            self.__dict__.pop("_folds"),
            self._priors(features[sample]),
            Readout(kernel, bias, self._gain),
            epochs=schedule.epochs,
            patience=schedule.patience,
        )
        last_layer.set_weights([readout.kernel, readout.bias])
        self._gain: float = readout.gain
        self.history_ = pd.DataFrame(history)

    def _set_scales(self, x: np.ndarray) -> None:
        """Fit the layers before the read-out, which need no labels."""
        from min2mix.networks.min2mix import set_typical_power

        if self.align is None:
            signals = x.swapaxes(1, 2)
            pooled = self._alignment(self.preprocessor_.sfreq)
            pooled.fit(signals)
            reference = pooled.reference(pooled.covariances(signals).mean(axis=0), len(signals))
            self.model_.get_layer("whitening").set_weights([pooled.whiten(np.eye(x.shape[2]), reference)])
        set_typical_power(self.model_, x)
        self._gain = 1.0

    def _priors(self, features: np.ndarray) -> Priors:
        n_segments = self.model_.get_layer("kept_segments").output.shape[1]
        seconds = self.segment if self.smooth else 0
        named = self.mirror and self.ch_names_ is not None
        return Priors(
            over_time=smooth_in_time(n_segments, seconds) if seconds else np.eye(n_segments),
            twins=mirror_channels(self.ch_names_ or []) if named else np.arange(self.n_features_in_),
            n_bands=len(_BANDS),
            sample=features - features.mean(axis=0),
        )


def _warn_of_one_class_sessions(trials: Trials) -> None:
    sessions = trials.session_index
    n_classes = np.bincount(np.unique(np.column_stack([sessions, trials.y]), axis=0)[:, 0])
    if np.mean(n_classes[sessions] == 1) > 0.5:
        warnings.warn(
            "Most sessions hold a single class, and aligning such a session removes what marks its class. "
            "Give trials of one sitting the same session, or set align=None.",
            InputWarning,
            stacklevel=2,
        )
