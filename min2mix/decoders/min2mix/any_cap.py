"""The decoder behind ``min2mix-any``. docs/pretrained.md describes it."""

import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from min2mix.data import Trials
from min2mix.data.channels import channel_key, match_channels
from min2mix.data.electrodes import electrode_directions
from min2mix.data.recordings.reading import checked_window
from min2mix.data.splits import assign_folds
from min2mix.decoders import _labels
from min2mix.decoders.base import Decoder
from min2mix.decoders.min2mix import _scalp
from min2mix.decoders.min2mix._scalp_fit import fit_maps
from min2mix.decoders.min2mix.decoder import Min2Mix
from min2mix.decoders.min2mix.readout import Readout
from min2mix.errors import InputError, InputWarning
from min2mix.preprocessing.robust_alignment import isotropic_part, on_eigenvalues

_SECONDS = (2, 5)
_FEWEST_CHANNELS = 3
_TRAINING_CAPS = 40
_HAND = re.compile(r"(?:(l)(?:eft)?|r(?:ight)?)[ _-]?(?:h|hand|fist|arm)?", re.IGNORECASE)


@dataclass(kw_only=True, eq=False, repr=False)
class AnyCap(Decoder):
    """Left against right hand from whichever 10-05 electrodes the trials have, in trials of 2 to 5 s.

    Its weights are smooth maps over the scalp, trained on many random caps. Each call turns them into a
    `Min2Mix` for that cap and window, which `for_channels` and ``calibrate`` return. That one works against
    the average reference, so the recording's own does not matter.

    Parameters
    ----------
    align : {"session", "causal"}
    centre : bool
        As for `Min2Mix`.
    """

    align: str | None = "session"
    centre: bool = True

    _stored: ClassVar[dict[str, str]] = {
        **Decoder._stored,
        "electrodes": "_electrodes",
        "directions": "_directions",
        "anchors": "_anchors",
        "power_weights": "_power_weights",
        "correlation_weights": "_correlation_weights",
        "gain": "_gain",
    }

    @property
    def reads_slow_waves(self) -> bool:
        return False

    def for_channels(self, ch_names: Sequence[str] | None, window: Sequence[float] | None = None) -> Min2Mix:
        """Return an ordinary decoder for these channels, and this window in seconds after the cue."""
        check_is_fitted(self)
        return self._for_cap(self._cap(ch_names), checked_window(window) or self.window_, self.sfreq_)

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the probability of each of ``classes_`` for each trial."""
        trials = self._matching(X)
        return self._for_cap(self._cap(trials.ch_names), trials.window, trials.sfreq).predict_proba(trials)

    def embed(self, X: Any) -> np.ndarray:
        """Return the features that the read-out sees, as (trials, features). They differ between caps."""
        trials = self._matching(X)
        return self._for_cap(self._cap(trials.ch_names), trials.window, trials.sfreq).embed(trials)

    def calibrate(self, X: Any, y: Any = None, **watch: Any) -> Min2Mix:
        """Return a `Min2Mix` for this person's cap and window. Other classes are fitted anew."""
        trials = _labels.labelled(self._matching(X), y)
        classes = _labels.training_classes(trials.y)
        sides = [_side(name) for name in classes]
        if sorted(sides) == [-1, 1]:
            decoder = self._for_cap(self._cap(trials.ch_names), trials.window, trials.sfreq, classes)
            return decoder.calibrate(trials, **watch)
        warnings.warn(
            f"The pretrained weights know only the left and the right hand, so the classes "
            f"{classes.tolist()} are fitted from these trials alone. If they are the two hands, name them "
            "left_hand and right_hand.",
            InputWarning,
            stacklevel=2,
        )
        return self._blank().fit(trials.pick(list(self._placed(trials.ch_names))), **watch)

    def _matching(self, X: Any) -> Trials:
        check_is_fitted(self)
        return self._trials(X, self.sfreq or self.sfreq_)

    def _placed(self, ch_names: Sequence[str] | None) -> dict[str, np.ndarray]:
        """The place of each channel that is named after an electrode."""
        if ch_names is None:
            raise InputError(
                "This decoder takes any cap, so it needs the names of the channels: give Trials with "
                "ch_names, or --channels as in C3,Cz,C4."
            )
        known = dict(zip(self._electrodes.tolist(), self._directions, strict=True))
        cap = {name: known[channel_key(name)] for name in ch_names if channel_key(name) in known}
        match_channels(list(cap), ch_names)
        unplaced = [name for name in ch_names if name not in cap]
        advice = _how_to_place(unplaced[0], cap) if unplaced else ""
        if len(cap) < _FEWEST_CHANNELS:
            raise InputError(
                f"At least {_FEWEST_CHANNELS} channels must be named after electrodes of the 10-05 system, "
                f"but the data have: {', '.join(ch_names)}.{advice}"
            )
        if unplaced:
            message = (
                f"Left out, as they name no electrode of the 10-05 system: {', '.join(unplaced)}.{advice}"
            )
            warnings.warn(message, InputWarning, stacklevel=4)
        return cap

    def _cap(self, ch_names: Sequence[str] | None) -> dict[str, np.ndarray]:
        cap = self._placed(ch_names)
        _scalp.check_coverage(cap, self._anchors[0])
        return cap

    def _blank(self) -> Min2Mix:
        return Min2Mix(**self.get_params())

    def _untrained(self, cap: dict[str, np.ndarray], window: Sequence[float], sfreq: float) -> Min2Mix:
        seconds = window[1] - window[0]
        if not _SECONDS[0] - 0.02 <= seconds <= _SECONDS[1] + 0.02:
            raise InputError(
                f"This decoder takes trials of {_SECONDS[0]} to {_SECONDS[1]} s, but these last "
                f"{seconds:g} s. Check the window and the rate."
            )
        if not self.align:
            raise InputError("A decoder for any cap must align: set align to 'session' or 'causal'.")
        decoder = self._blank()
        like = np.zeros((1, len(cap), round(seconds * sfreq)))
        decoder._wants_rest = lambda: False
        decoder._describe_input(Trials(like, sfreq=sfreq, ch_names=list(cap), tmin=window[0]))
        del decoder._wants_rest
        decoder.classes_, decoder.events_ = self.classes_, dict(self.events_)
        decoder._start(np.full(2, 0.5))
        typical = on_eigenvalues(np.log, _scalp.typical_covariance(np.array(list(cap.values()))), np)
        preprocessor: Any = decoder.preprocessor_
        preprocessor.average_reference, preprocessor.takes_rest, preprocessor.stand_in = True, False, None
        decoder._bias.fixed_tolerance = 0.4
        preprocessor.alignment.prior = (typical - isotropic_part(typical, np)).astype(np.float32)
        return decoder

    def _for_cap(
        self, cap: dict[str, np.ndarray], window: Sequence[float], sfreq: float, classes: Any = None
    ) -> Min2Mix:
        decoder = self._untrained(cap, window, sfreq)
        decoder.classes_ = self.classes_ if classes is None else classes
        opposite, alike = _scalp.spreading(np.array(list(cap.values())), self._anchors)
        pairs = opposite @ self._correlation_weights @ alike.T
        places, weights = decoder._features.places, np.zeros(decoder._features.size)
        weights[places["whole"]] = (opposite @ self._power_weights).ravel()
        weights[places["correlations"]] = (pairs + pairs.T)[np.triu_indices(len(cap), 1)]
        kernel = self._gain * np.outer(weights, [_side(name) for name in decoder.classes_])
        decoder._readout = Readout(kernel.astype(np.float32), np.zeros(2, np.float32), self._gain)
        return decoder

    def _fit_trials(self, X: Any, y: Any, validation: Any) -> None:
        trials = _labels.labelled(self._trials(X, self.sfreq), y)
        self.classes_ = _labels.training_classes(trials.y)
        if sorted(map(_side, self.classes_)) != [-1, 1]:
            raise InputError(f"The classes must be left_hand and right_hand, not {self.classes_.tolist()}.")
        directions = electrode_directions()
        self._electrodes, self._directions = np.array(list(directions)), np.array(list(directions.values()))
        self._anchors = np.array([directions[name] for name in _scalp.ANCHORS])
        self.events_ = {}
        whole_cap = self._cap(trials.ch_names)
        self.preprocessor_ = self._untrained(whole_cap, trials.window, trials.sfreq).preprocessor_
        self.ch_names_, self.n_features_in_ = None, len(whole_cap)
        self.sfreq_, self.window_ = trials.sfreq, trials.window
        trials = self.preprocessor_.at_working_rate(trials.pick(list(whole_cap)))

        rng = np.random.default_rng(self._seed())
        names, places = list(whole_cap), np.array(list(whole_cap.values()))
        caps = (_scalp.random_cap(places, self._anchors[0], rng) for _ in range(_TRAINING_CAPS))
        views = [self._at_anchors(trials, {names[i]: places[i] for i in cap}) for cap in caps]
        power, correlations = (np.stack(block, axis=1) for block in zip(*views, strict=True))
        is_right = np.array([_side(name) > 0 for name in trials.y])
        self._power_weights, self._correlation_weights, self._gain = fit_maps(
            power, correlations, is_right, assign_folds(trials, self._seed())
        )

    def _at_anchors(self, trials: Trials, cap: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The band powers and the correlations that this cap sees, gathered at the anchors."""
        decoder = self._untrained(cap, trials.window, trials.sfreq)
        features, places = decoder.embed(trials), decoder._features.places
        opposite, alike = _scalp.spreading(np.array(list(cap.values())), self._anchors)
        power = opposite.T @ features[:, places["whole"]].reshape(len(trials), len(cap), -1)
        pairs = np.zeros((len(trials), len(cap), len(cap)))
        pairs[:, *np.triu_indices(len(cap), 1)] = features[:, places["correlations"]]
        correlations = opposite.T @ (pairs + pairs.swapaxes(1, 2)) @ alike
        return power.reshape(len(trials), -1), correlations.reshape(len(trials), -1)


def _how_to_place(channel: str, placed: Iterable[str]) -> str:
    taken = set(map(channel_key, placed))
    example = next((name for name in _scalp.ANCHORS if name not in taken), "NEW")
    return f' Say where they lie, as in --rename "{channel}={example}" (rename= in Python).'


def _side(label: Any) -> int:
    """-1 for a name of the left hand, 1 for the right, and 0 for anything else."""
    hand = _HAND.fullmatch(str(label))
    return 0 if hand is None else -1 if hand[1] else 1
