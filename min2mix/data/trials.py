"""The one container for epoched EEG."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from min2mix.data.channels import match_channels
from min2mix.errors import InputError

_PER_TRIAL = ("y", "subject", "session", "group", "onset")


class Trials:
    """Equally long EEG trials with what is known about each.

    Index it like an array (``trials[trials.session == 1]``) to get fewer trials.

    Parameters
    ----------
    X : array of shape (trials, channels, samples)
        Signals in microvolts, kept as float32.
    y : array of shape (trials,), optional
        Labels, as numbers or strings.
    sfreq : float
        Sampling rate in Hz.
    ch_names : sequence of str, optional
        Without names, channels are matched by position.
    subject, session : scalar or array of shape (trials,)
        Who was recorded, and in which sitting.
    group : array of shape (trials,), optional
        Trials of one subject and session that share a value are pieces of one trial or block, and
        are never put on both sides of a split. By default every trial stands alone.
    onset : array of shape (trials,), optional
        Time of each cue in its recording, in seconds. NaN where unknown.
    tmin : float
        Time of the first sample, in seconds after the cue.
    """

    def __init__(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        sfreq: float | None = None,
        ch_names: Sequence[str] | None = None,
        subject: ArrayLike = 1,
        session: ArrayLike = 1,
        *,
        group: ArrayLike | None = None,
        onset: ArrayLike = np.nan,
        tmin: float = 0.0,
    ) -> None:
        self.X = _signals(X)
        self.sfreq = _rate(sfreq)
        self.ch_names = None if ch_names is None else [str(name) for name in ch_names]
        if self.ch_names is not None and len(self.ch_names) != self.X.shape[1]:
            raise InputError(
                f"There are {len(self.ch_names)} channel names, but X of shape {self.X.shape} has "
                f"{self.X.shape[1]} channels. The axis order must be (trials, channels, samples)."
            )
        self.y: Any = None if y is None else self._column("y", y)
        self.subject = self._column("subject", subject)
        self.session = self._column("session", session)
        self.group = self._column("group", np.arange(len(self)) if group is None else group)
        self.onset = self._column("onset", onset).astype(float)
        self.tmin = float(tmin)

    @property
    def window(self) -> tuple[float, float]:
        """Start and end of a trial, in seconds after the cue."""
        return self.tmin, self.tmin + self.X.shape[2] / self.sfreq

    @property
    def session_index(self) -> np.ndarray:
        """One integer for each distinct pair of subject and session."""
        return _joint_index(self.subject, self.session)

    @property
    def group_index(self) -> np.ndarray:
        """One integer for each set of trials that a split must keep together."""
        return _joint_index(self.subject, self.session, self.group)

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, index: Any) -> Trials:
        # scikit-learn indexes with ``[rows, ...]``.
        if isinstance(index, tuple) and len(index) == 2 and index[1] is Ellipsis:
            index = index[0]
        if isinstance(index, int | np.integer):
            index = [index]
        columns = {name: getattr(self, name) for name in ("X", *_PER_TRIAL)}
        return self.replace(**{name: values[index] for name, values in columns.items() if values is not None})

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of ``X``. With it, scikit-learn's cross-validation can split ``Trials``."""
        return self.X.shape

    def __repr__(self) -> str:
        count, channels, samples = self.X.shape
        labels = "unlabelled"
        if self.y is not None:
            labels = ", ".join(
                f"{n} {name}" for name, n in zip(*np.unique(self.y, return_counts=True), strict=True)
            )
        return f"<Trials: {count} x {channels} channels x {samples} samples at {self.sfreq:g} Hz; {labels}>"

    def replace(self, **changes: Any) -> Trials:
        """Return trials that differ in the given constructor arguments and share the rest."""
        return Trials(**{**vars(self), **changes})

    def pick(self, channels: Sequence[str]) -> Trials:
        """Return the named channels in the given order, however these trials spell them."""
        if self.ch_names is None:
            raise InputError("These trials have no channel names to pick from.")
        positions = match_channels(channels, self.ch_names)
        if positions == list(range(len(self.ch_names))):
            return self.replace(ch_names=channels)
        return self.replace(X=self.X[:, positions], ch_names=channels)

    @classmethod
    def concatenate(cls, parts: Sequence[Trials]) -> Trials:
        """Join trials of one rate and length, on the channels of the first part."""
        if not parts:
            raise InputError("There are no trials to join.")
        first = parts[0]
        if first.ch_names is not None:
            parts = [part if part.ch_names is None else part.pick(first.ch_names) for part in parts]
        for part in parts:
            if part.sfreq != first.sfreq or part.shape[1:] != first.shape[1:]:
                raise InputError(f"Cannot join trials of different rates or sizes: {first} and {part}.")
            if (part.y is None) != (first.y is None):
                raise InputError("Cannot join labelled with unlabelled trials.")
        names = [name for name in ("X", *_PER_TRIAL) if name != "group" and getattr(first, name) is not None]
        joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        source = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        group = _joint_index(source, np.concatenate([part.group_index for part in parts]))
        return first.replace(**joined, group=group)

    @classmethod
    def from_epochs(cls, epochs: Any) -> Trials:
        """Take the good EEG channels of MNE ``Epochs``, in microvolts, labelled by event name."""
        kinds = zip(epochs.ch_names, epochs.get_channel_types(), strict=True)
        names = [name for name, kind in kinds if kind == "eeg" and name not in epochs.info["bads"]]
        if not names:
            raise InputError("The epochs have no good channel of type 'eeg'.")
        X = epochs.get_data(picks=names, verbose="error") * 1e6
        event_names = {code: name for name, code in epochs.event_id.items()}
        y = [event_names[code] for code in epochs.events[:, 2]]
        return cls(X, y, epochs.info["sfreq"], names, tmin=epochs.tmin)

    def _column(self, name: str, values: ArrayLike) -> np.ndarray:
        column = np.asarray(values)
        if column.dtype == object:
            column = np.array(column.tolist())
        if column.ndim == 0:
            return np.full(len(self), column)
        if column.shape != (len(self),):
            raise InputError(
                f"{name} has shape {column.shape}, but X of shape {self.X.shape} has {len(self)} trials. "
                "Give one value a trial; the axis order of X must be (trials, channels, samples)."
            )
        return column


def _signals(values: ArrayLike) -> np.ndarray:
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        X = np.asarray(values, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"X must be an array of real numbers with equally long trials: {error}") from None
    if X.ndim != 3:
        raise InputError(f"X must have the shape (trials, channels, samples), not {X.shape}.")
    return X


def _rate(sfreq: Any) -> float:
    try:
        if 0 < float(sfreq) < np.inf:
            return float(sfreq)
    except (TypeError, ValueError):
        pass
    raise InputError(f"sfreq must be the sampling rate in Hz, a positive number, not {sfreq!r}.")


def _joint_index(*columns: np.ndarray) -> np.ndarray:
    codes = np.stack([np.unique(column, return_inverse=True)[1] for column in columns], axis=1)
    return np.unique(codes, axis=0, return_inverse=True)[1].ravel()
