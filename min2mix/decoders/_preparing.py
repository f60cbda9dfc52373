"""The path from a caller's input to the examples that a decoder's classifier sees."""

from typing import Any, ClassVar, NamedTuple, cast

import numpy as np
from sklearn.utils.validation import check_is_fitted

from min2mix.data import Trials
from min2mix.decoders import _input
from min2mix.decoders.stored import StoresFit
from min2mix.errors import InputError
from min2mix.preprocessing import Alignment, BandPass, Preprocessor, Step, augment

_SHORTEST_TRIAL_SECONDS = 0.4


class Examples(NamedTuple):
    """Preprocessed trials and their class numbers."""

    x: np.ndarray
    y: np.ndarray

    def joined(self, other: "Examples") -> "Examples":
        return Examples(np.concatenate([self.x, other.x]), np.concatenate([self.y, other.y]))


class PreparesTrials(StoresFit):
    """The part of `Decoder` that checks trials against those of training, and preprocesses them."""

    sfreq: float | None
    resample: float | None
    align: str | None
    augment: float
    classes_: np.ndarray

    # A subclass makes this an option by declaring it as a field.
    band = cast("tuple[float, float] | None", None)

    _validation_share: ClassVar[float] = 0.2

    # What a decoder supplies or may replace.

    def _steps(self, trials: Trials) -> list[Step]:
        """The unfitted preprocessing for trials like these, which are at the working rate."""
        raise NotImplementedError

    def _alignment(self, sfreq: float) -> Alignment:
        return Alignment(BandPass(self.band or (4, 40), sfreq))

    def _held_out(self, trials: Trials, seed: int) -> np.ndarray:
        """Mark a share of each class for validation, keeping groups whole where a class has several."""
        rng = np.random.default_rng(seed)
        groups = trials.group_index
        held_out = np.zeros(len(trials), bool)
        for own in trials.y == np.unique(trials.y)[:, None]:
            units = groups if len(np.unique(groups[own])) > 1 else np.arange(len(trials))
            candidates = rng.permutation(np.unique(units[own]))
            held_out |= own & np.isin(
                units, candidates[: max(1, round(len(candidates) * self._validation_share))]
            )
        return held_out

    # From any input to checked trials.

    def _trials(self, X: Any, sfreq: float | None) -> Trials:
        X = _input.unwrap(X)
        if isinstance(X, Trials):
            return X
        X = _input.numeric_array(X)
        if sfreq is None:
            raise InputError(
                f"An array carries no sampling rate. Give it as in {type(self).__name__}(sfreq=250)."
            )
        return Trials(X, sfreq=sfreq)

    def _matching(self, X: Any) -> Trials:
        """Checked trials on the channels of training, in their order."""
        if not self.__sklearn_is_fitted__():  # The full check is slow for a path that every decision takes.
            check_is_fitted(self)
        trials = self._trials(X, self.sfreq or self.sfreq_)
        if self.ch_names_ is not None and trials.ch_names is not None:
            trials = trials.pick(self.ch_names_)
        _input.check_signals(trials)
        if trials.shape[1] != self.n_features_in_:
            raise InputError(
                f"The decoder was trained on {self.n_features_in_} channels, but X of shape {trials.shape} "
                f"has {trials.shape[1]} channels."
            )
        return trials

    def _numbered(self, trials: Trials, y: Any) -> Trials:
        return trials.replace(y=_input.class_numbers(_input.labelled(trials, y).y, self.classes_))

    def _to_predict(self, X: Any) -> Trials:
        trials = self._matching(X)
        if self.align not in (("session", "causal") if self.preprocessor_.alignment else (None,)):
            raise InputError(
                f"align={self.align!r} does not suit how this decoder was fitted. Only 'session' and "
                "'causal' can replace each other without fitting again."
            )
        return trials

    def _preprocess(self, X: Any) -> np.ndarray:
        trials = self._to_predict(X)
        return self.preprocessor_.transform(trials, self.align or "")

    # From training trials to examples.

    def _describe_input(self, trials: Trials) -> None:
        self.ch_names_, self.sfreq_, self.window_ = trials.ch_names, trials.sfreq, trials.window
        self.n_features_in_ = trials.shape[1]
        self.events_: dict[str, str] = {}
        self.preprocessor_ = self._preprocessor(trials)

    def _preprocessor(self, trials: Trials) -> Preprocessor:
        seconds = trials.shape[2] / trials.sfreq
        if seconds < _SHORTEST_TRIAL_SECONDS:
            raise InputError(
                f"Trials of {trials.shape[2]} samples at {trials.sfreq:g} Hz last {seconds:.2g} s, and at "
                f"least {_SHORTEST_TRIAL_SECONDS} s are needed. "
                "Is the axis order (trials, channels, samples)?"
            )
        sfreq = float(self.resample or trials.sfreq)
        n_times = int(seconds * sfreq + 1e-6)
        alignment = self._alignment(sfreq) if self.align else None
        like = trials[:1].replace(X=np.zeros((1, trials.shape[1], n_times)), sfreq=sfreq)
        preprocessor = Preprocessor(sfreq, n_times, alignment, self._steps(like))
        preprocessor.check_rate(min(sfreq, trials.sfreq))
        return preprocessor

    def _examples(
        self, trials: Trials, held_out: np.ndarray, seed: int, *, fit_steps: bool = False
    ) -> tuple[Examples, Examples]:
        """Split, augment the training part alone, and run the steps."""
        preprocessor = self.preprocessor_
        training, validation = augment(trials[~held_out], self.augment, seed), trials[held_out]
        x = preprocessor.fit_steps(training) if fit_steps else preprocessor.apply_steps(training.X)
        validation_x = preprocessor.apply_steps(validation.X) if len(validation) else x[:0]
        return Examples(x, training.y), Examples(validation_x, validation.y)
