"""The package's own decoder. docs/min2mix.md gives the evidence for each part."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from min2mix.data import Trials
from min2mix.data.splits import assign_folds
from min2mix.decoders._options import check_options
from min2mix.decoders.base import Decoder
from min2mix.decoders.min2mix._migrations import migrate
from min2mix.decoders.min2mix._priors import Priors, mirror_channels
from min2mix.decoders.min2mix._rest_scores import RestScores
from min2mix.decoders.min2mix._spatial import FEWEST_CHANNELS, add_spatial_filters
from min2mix.decoders.min2mix.centring import Bias, Centring, measure_bias
from min2mix.decoders.min2mix.features import SLOW_BAND, SPATIAL_BANDS, Features
from min2mix.decoders.min2mix.readout import Readout, fit_readout
from min2mix.decoders.network import Model
from min2mix.errors import warn_of_input
from min2mix.preprocessing import Alignment, BandPass, FilterBank, Step, TimeFirst, augment
from min2mix.preprocessing.alignment import baseline_samples
from min2mix.preprocessing.baseline_alignment import BaselineAlignment
from min2mix.preprocessing.robust_alignment import RobustAlignment

_BAND = (4, 40)
_TRIALS_FOR_SCALES = 256
# A baseline is short, so its weakest directions are poorly known and are whitened less.
_BASELINE_RIDGE = 0.04
# A window that ends sooner after its cue is about the preparation of a movement, and its start is no rest.
_SHORTEST_TASK_SECONDS = 1.5


@dataclass(kw_only=True, eq=False, repr=False)
class Min2Mix(Decoder):
    """Band power over time and channel correlations of aligned trials, read out by a linear ensemble.

    It fits and predicts with NumPy alone. Cross-validation inside the training trials weights the members
    and scales the probabilities, so it trains on ``validation`` trials too. ``calibrate`` fits the new
    trials in the same way, with the priors centred on the present weights instead of zero.

    Parameters
    ----------
    align : {"session", "causal", None}
        On by default; see `Decoder`. With None, all trials are whitened as the training trials were.
    robust : bool
        Align by the log-Euclidean mean covariance instead of the plain mean.
    baseline : bool
        With ``robust``, judge a session by the signal before the imagery instead of by whole trials: the
        first 0.4 s after each cue, and up to 2 s before it where the trials have them. That keeps a
        session of one class decodable.
    centre : {True, False, "full"}
        With ``align="session"``, True also removes the session's bias towards a class, as far as that
        cannot be the classes themselves. ``"full"`` removes all of it, and is right only if you know that
        each session holds all classes about equally. It changes prediction only.
    segment : float
        Power is measured in segments of about this many seconds. 0 takes the trial as one segment.
    whole : bool
        Let half the members read the power of the whole trial instead of its segments.
    correlations : bool
        Also use the correlations between channels.
    slow : bool
        Also read the waveform below 7 Hz in the first 1.2 s. It holds the response to the cue and eye
        movements, so a score with it is no measure of imagery unless the cue is the same for all classes.
    smooth : bool
        Favour weights that change slowly over the trial, and are largest early in it.
    squash : bool
        Bound each log-power, which limits what an artefact can do.
    mirror : bool
        Add members that favour opposite weights for electrodes such as C3 and C4.
    spatial : bool
        On aligned trials of eight channels or more, also learn spatial filters in mu and beta. ``calibrate``
        keeps those that the decoder has.
    epochs : int
        The most passes of the solver over the trials. It stops sooner once it has converged.
    patience : int or None
        Also stop after this many passes without a lower cross-validated loss.

    See `Decoder` for the other options.

    Attributes
    ----------
    model_ : keras.Model
        The same features and read-out as Keras layers, built on first use. It is a copy: changing its
        weights does not change the decoder.
    history_ : DataFrame
        Squared error and accuracy of the average member after each pass. ``val_`` is cross-validated.
    n_parameters_ : int
        Of the read-out.

    References
    ----------
    He and Wu (2020). Transfer learning for brain-computer interfaces: A Euclidean space data alignment
    approach. IEEE Transactions on Biomedical Engineering, and arXiv:1808.05464. The alignment builds on it.

    Examples
    --------
    >>> import min2mix
    >>> trials = min2mix.simulate(n_trials=40, channels=3)
    >>> decoder = min2mix.Min2Mix().fit(trials[:30])
    >>> decoder.predict_proba(trials[30:]).shape
    (10, 2)
    """

    align: str | None = "session"
    robust: bool = True
    baseline: bool = True
    centre: bool | str = True
    segment: float = 0.4
    whole: bool = True
    correlations: bool = True
    slow: bool = False
    smooth: bool = True
    squash: bool = False
    mirror: bool = True
    spatial: bool = True
    epochs: int = 100
    patience: int | None = None

    _stored: ClassVar[dict[str, str]] = {
        **Decoder._stored,
        "features": "_features",
        "readout": "_readout",
        "bias": "_bias",
        "history": "history_",
    }
    _transient: ClassVar[tuple[str, ...]] = ("_keras_form",)
    _validates: ClassVar[bool] = False
    _keras_form = None

    @property
    def n_parameters_(self) -> int:
        return self._readout.kernel.size + self._readout.bias.size

    @property
    def model_(self) -> Model:
        if self._keras_form is None:
            self._keras_form = self._model_with_weights()
        return self._keras_form

    def build_network(self, input_shape: tuple[int, ...], n_classes: int) -> Model:
        """Return the Keras form of a fitted decoder's features, with an untrained read-out.

        Parameters
        ----------
        input_shape : (int, int)
            The samples and channels of one trial at the working rate.
        n_classes : int
            Classes to tell apart.

        Returns
        -------
        keras.Model
            It maps `network_input` to class probabilities.
        """
        from min2mix.networks.min2mix import min2mix

        settings = {field.name: getattr(self._features, field.name) for field in fields(self._features)}
        return min2mix(
            **settings | {"n_times": input_shape[0], "n_channels": input_shape[1]},
            n_classes=n_classes,
            spatial_bands=SPATIAL_BANDS,
        )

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
        """Return the features that the read-out sees.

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
        return self._features(x)

    def _alignment(self, sfreq: float, tmin: float) -> Alignment:
        band_pass = BandPass(_BAND, sfreq)
        if self.robust and self.baseline:
            return BaselineAlignment(
                band_pass, ridge=_BASELINE_RIDGE, n_samples=baseline_samples(tmin, sfreq)
            )
        return (RobustAlignment if self.robust else Alignment)(band_pass)

    def _steps(self, trials: Trials) -> list[Step]:
        rate = trials.sfreq
        return [FilterBank((_BAND, SLOW_BAND), rate) if self.slow else BandPass(_BAND, rate), TimeFirst()]

    def _wants_rest(self) -> bool:
        return bool(self.align and self.robust and self.baseline)

    def _window_to_read(self, window: tuple[float, float]) -> tuple[float, float]:
        starts_at_rest = self._wants_rest() and window[0] < 0 and window[1] >= _SHORTEST_TASK_SECONDS
        return (0.0, window[1]) if starts_at_rest else window

    def _parts(self, trials: Trials, seed: int) -> np.ndarray:
        return assign_folds(trials, seed)

    def _fit_numbered(self, trials: Trials, validation: Trials | None, seed: int) -> None:
        trials = self._to_train_on(trials, validation, seed, fit=True)
        self._start(np.bincount(trials.y, self._class_weights(trials.y)[trials.y]) / len(trials))
        sample = trials.X[np.random.default_rng(seed).permutation(len(trials))[:_TRIALS_FOR_SCALES]]
        if self.align is None:
            self._features.whitening = self._pooled_whitening(sample)
        self._features.fit_typical_power(self.preprocessor_.apply_steps(sample))
        many = self.n_features_in_ >= FEWEST_CHANNELS
        self._train(trials, seed, learn_filters=bool(self.spatial and self.align and many))

    def _start(self, class_shares: np.ndarray) -> None:
        """Lay out the features, with a read-out that knows nothing."""
        self._features = Features.for_trials(
            self.preprocessor_.sfreq,
            self.preprocessor_.n_times,
            self.n_features_in_,
            self._read_window[0],
            segment=self.segment,
            squash=self.squash,
            correlations=self.correlations,
            whole=self.whole,
            slow=self.slow,
        )
        kernel = np.zeros((self._features.size, len(class_shares)), np.float32)
        self._readout = Readout(kernel, np.zeros(len(class_shares), np.float32), 1.0)
        self._bias = Bias(class_shares, np.zeros(len(class_shares), np.float32))
        self.history_ = pd.DataFrame()

    def _calibrate(self, trials: Trials, seed: int) -> None:
        self._train(trials, seed, learn_filters=False)

    def _train(self, trials: Trials, seed: int, *, learn_filters: bool) -> None:
        if self.align:
            _warn_of_one_class_sessions(trials)
        trials = augment(trials, self.augment, seed)
        signals = self.preprocessor_.apply_steps(trials.X)
        x = self._features(signals)
        sample = x[np.random.default_rng(seed).permutation(len(x))[:_TRIALS_FOR_SCALES]]
        mirror = self.mirror and self.ch_names_ is not None
        twins = mirror_channels(self.ch_names_ or []) if mirror else np.arange(self.n_features_in_)
        priors = Priors(self._features, twins, self.segment if self.smooth else 0, sample)
        class_weights = self._class_weights(trials.y)
        fitted = fit_readout(
            x,
            trials.y,
            trials.group,
            priors,
            self._readout,
            class_weights=class_weights,
            epochs=self.epochs,
            patience=self.patience,
        )
        weights = class_weights[trials.y]
        if learn_filters:
            fitted = add_spatial_filters(self._features, fitted, signals, trials.y, trials.group, weights)
            learned = self._features.spatial_powers(
                self._features.signals(signals)[0], self._features.first_sample
            )
            x = np.hstack([x, learned])
        self._readout = readout = fitted.readout
        self.history_, self._keras_form = pd.DataFrame(fitted.history), None
        left_in = (
            np.average(x, 0, weights) @ readout.kernel + readout.bias - readout.gain * self._bias.class_shares
        )
        self._bias = measure_bias(
            self._bias, trials, weights, fitted.held_out_logits, left_in, self._rest_scores()
        )

    def _rest_scores(self) -> RestScores | None:
        alignment = self.preprocessor_.alignment
        if not (self.preprocessor_.takes_rest and isinstance(alignment, BaselineAlignment)):
            return None
        return RestScores(self._features, self._readout.kernel, alignment.band_pass, alignment.n_samples)

    def _pooled_whitening(self, x: np.ndarray) -> np.ndarray:
        pooled = (RobustAlignment if self.robust else Alignment)(BandPass(_BAND, self.preprocessor_.sfreq))
        pooled.fit(x)
        reference = pooled.reference(pooled.covariances(x).mean(axis=0), len(x))
        return pooled.whiten(np.eye(x.shape[1]), reference).astype(np.float32)

    def _probabilities(self, x: np.ndarray) -> np.ndarray:
        return self._readout.probabilities(self._features(x))

    @property
    def _assumes_balance(self) -> bool:
        return self.centre == "full"

    def _centring(self) -> Centring | None:
        check_options({"centre": self.centre}, {})
        balanced = self._assumes_balance
        if not (balanced or (self.centre and self.align == "session")):
            return None
        return Centring(self._bias, self._readout.gain, self._rest_scores(), balanced)

    def _migrated(self, fit: dict[str, Any], version: int) -> dict[str, Any]:
        return migrate(self, super()._migrated(fit, version), version)

    def _served_model(self) -> Model:
        from min2mix.training.inference import inference_model

        return inference_model(self._model_with_weights())

    def _model_with_weights(self) -> Model:
        model = self.build_network((self._features.n_times, self._features.n_channels), len(self.classes_))
        model.get_layer("probabilities").set_weights([self._readout.kernel, self._readout.bias])
        return model


def _warn_of_one_class_sessions(trials: Trials) -> None:
    sessions = trials.session_index
    n_classes = np.bincount(np.unique(np.column_stack([sessions, trials.y]), axis=0)[:, 0])
    if np.mean(n_classes[sessions] == 1) > 0.5:
        warn_of_input(
            "Most sessions hold a single class, and aligning such a session can remove what marks its class. "
            "Give trials of one sitting the same session, or set align=None."
        )
