"""The one container for epoched EEG."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from min2mix.data.baseline import stack_lead_ins
from min2mix.data.channels import channel_key, match_channels
from min2mix.errors import InputError

_PER_TRIAL = ("X", "y", "subject", "session", "group", "onset", "before", "bads")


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
    before : array of shape (trials, channels, samples), optional
        The signal that ends where ``X`` begins, in microvolts. Its part before the cue can serve a decoder
        as the session's baseline. Where a trial has less of it, or none, its first samples are NaN.
    bads : sequence of str, or boolean array of shape (trials, channels)
        Channels known to be bad: their names, or a mark for each trial and channel.
    bads_left_out : sequence of str
        Bad channels of the recording that ``X`` does not hold. `pick` gives such a channel as zeros, marked
        as bad, so that a decoder that needs it can do without it.

    Attributes
    ----------
    marked_bad : boolean array of shape (trials, channels)
        Where a channel is known to be bad. Joined trials keep their own marks.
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
        before: ArrayLike | None = None,
        bads: Sequence[str] | ArrayLike = (),
        bads_left_out: Sequence[str] = (),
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
        self.before = None if before is None else self._lead_in(before)
        self.marked_bad = self._marks(bads)
        self.bads_left_out = tuple(map(str, bads_left_out))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Releases before 0.3.0 pickled none of these.
        added = {"before": None, "marked_bad": np.zeros(state["X"].shape[:2], bool), "bads_left_out": ()}
        vars(self).update(added | state)

    @property
    def bads(self) -> tuple[str, ...]:
        """The names of the channels that are marked as bad in any trial."""
        return tuple(name for at, name in enumerate(self.ch_names or ()) if self.marked_bad[:, at].any())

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
        given = self._arguments()
        return self.replace(**{name: given[name][index] for name in _PER_TRIAL if given[name] is not None})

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
        """Return trials that differ in the given constructor arguments and share the rest.

        Parameters
        ----------
        **changes
            Arguments of `Trials`. A new ``X`` of another shape, rate or start no longer follows on
            ``before``, which is then dropped. If you filter or scale ``X``, give ``before`` likewise.

        Returns
        -------
        Trials
        """
        arguments = {**self._arguments(), **changes}
        if "X" in changes:
            arguments["X"] = X = _signals(changes["X"])
            same_times = (arguments["sfreq"], arguments["tmin"]) == (self.sfreq, self.tmin)
            if "before" not in changes and not (X.shape == self.shape and same_times):
                arguments["before"] = None
            if "bads" not in changes:
                arguments["bads"] = self._marks_for(X, arguments["ch_names"])
        return Trials(**arguments)

    def pick(self, channels: Sequence[str]) -> Trials:
        """Return some of the channels.

        Parameters
        ----------
        channels : sequence of str
            Their names, however these trials spell them.

        Returns
        -------
        Trials
            With the channels in the given order and spelling.
        """
        if self.ch_names is None:
            raise InputError("These trials have no channel names to pick from.")
        if self.bads_left_out:
            return self._with_bad_channels(channels).pick(channels).replace(bads_left_out=self.bads_left_out)
        positions = match_channels(channels, self.ch_names)
        if positions == list(range(len(self.ch_names))):
            return self.replace(ch_names=channels)
        before = None if self.before is None else self.before[:, positions]
        marks = self.marked_bad[:, positions]
        return self.replace(X=self.X[:, positions], ch_names=channels, before=before, bads=marks)

    @classmethod
    def concatenate(cls, parts: Sequence[Trials]) -> Trials:
        """Join trials of one rate and window.

        Parameters
        ----------
        parts : sequence of Trials
            Each needs the channels of the first, in any order. All have labels, or none has.

        Returns
        -------
        Trials
            On the channels of the first part. No group spans two parts.
        """
        if not parts:
            raise InputError("There are no trials to join.")
        first = parts[0]
        if first.ch_names is not None:
            parts = [part if part.ch_names is None else part.pick(first.ch_names) for part in parts]
        for part in parts:
            _check_joinable(first, part)
        names = ("X", "subject", "session", "onset")
        joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        if first.y is not None:
            joined["y"] = np.concatenate(spelt_alike([part.y for part in parts]))
        source = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        return first.replace(
            **joined,
            group=_joint_index(source, np.concatenate([part.group_index for part in parts])),
            before=stack_lead_ins([part.before for part in parts], [len(part) for part in parts]),
            bads=np.concatenate([part.marked_bad for part in parts]),
            bads_left_out=[n for n in first.bads_left_out if all(n in part.bads_left_out for part in parts)],
        )

    @classmethod
    def from_epochs(cls, epochs: Any) -> Trials:
        """Take the EEG channels of MNE ``Epochs``.

        Parameters
        ----------
        epochs : mne.Epochs
            With at least one good channel of type ``eeg``.

        Returns
        -------
        Trials
            In microvolts and labelled by event name, or by integer code if the events have no names.
            Channels in ``epochs.info["bads"]`` are kept, and named in ``bads``.
        """
        kinds = zip(epochs.ch_names, epochs.get_channel_types(), strict=True)
        names = [name for name, kind in kinds if kind == "eeg"]
        is_bad = np.isin(names, epochs.info["bads"])
        if is_bad.all():
            raise InputError("The epochs have no good channel of type 'eeg'.")
        X = epochs.get_data(picks=names, verbose="error") * 1e6
        X[:, is_bad] = np.nan_to_num(X[:, is_bad], posinf=0, neginf=0)
        # Given no names, MNE calls each event by its code as text. Its users know the codes as numbers.
        unnamed = all(name == str(code) for name, code in epochs.event_id.items())
        event_names = {code: code if unnamed else name for name, code in epochs.event_id.items()}
        y = [event_names[code] for code in epochs.events[:, 2]]
        return cls(X, y, epochs.info["sfreq"], names, tmin=epochs.tmin, bads=np.compress(is_bad, names))

    def _arguments(self) -> dict[str, Any]:
        """The constructor arguments that give these trials."""
        arguments = dict(vars(self))
        arguments["bads"] = arguments.pop("marked_bad")
        return arguments

    def _with_bad_channels(self, wanted: Sequence[str]) -> Trials:
        """Put back as zeros the wanted channels that were left out as bad."""
        names = self.ch_names or []
        lacking = set(map(channel_key, wanted)) - set(map(channel_key, names))
        added = [name for name in self.bads_left_out if channel_key(name) in lacking]
        if not added:
            return self.replace(bads_left_out=())
        after = (0, 0), (0, len(added)), (0, 0)
        return self.replace(
            X=np.pad(self.X, after),
            ch_names=names + added,
            before=None if self.before is None else _padded_lead_in(self.before, len(added)),
            bads=np.pad(self.marked_bad, after[:2], constant_values=True),
            bads_left_out=(),
        )

    def _lead_in(self, values: ArrayLike) -> np.ndarray | None:
        before = _signals(values, "before")
        if before.shape[:2] != self.shape[:2]:
            raise InputError(
                f"before has shape {before.shape}, but needs the trials and channels of X, {self.shape}."
            )
        return before if before.shape[2] else None

    def _marks(self, bads: Any) -> np.ndarray:
        marks = np.zeros(self.shape[:2], bool)
        given = np.atleast_1d(sorted(bads) if isinstance(bads, set) else () if bads is None else bads)
        if given.dtype == bool and given.shape in (marks.shape, marks.shape[1:]):
            marks[:] = given
        elif given.size and (given.dtype.kind not in "UO" or given.ndim > 1 or self.ch_names is None):
            raise InputError(
                f"bads must be names from ch_names, or booleans of the shape {marks.shape}: one for each "
                "trial and channel."
            )
        elif given.size:
            names = list(dict.fromkeys(map(str, given)))
            marks[:, match_channels(names, self.ch_names or [], renamable=False)] = True
        return marks

    def _marks_for(self, X: np.ndarray, names: Sequence[str] | None) -> np.ndarray:
        """The marks that still hold for other signals, whose channels are known by name or by position."""
        marks: Any = self.marked_bad
        if len(X) != len(self):  # Of other trials, only what holds for all of these is known.
            marks = marks.all(axis=0) & marks.any(axis=0)
        carried = np.zeros(X.shape[:2], bool)
        if names is None or self.ch_names is None or list(names) == self.ch_names:
            return carried | marks if X.shape[1] == self.shape[1] else carried
        for position, name in enumerate(names[: X.shape[1]]):
            if name in self.ch_names:
                carried[:, position] = marks[..., self.ch_names.index(name)]
        return carried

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


def spelt_alike(labels: list[np.ndarray]) -> list[np.ndarray]:
    """Where some parts' labels are text, turn the others' into text too: 1 and 1.0 both become "1"."""

    def as_text(y: np.ndarray) -> np.ndarray:
        whole = y.dtype.kind == "f" and np.isfinite(y).all() and (y == y.round()).all()
        return (y.astype(int) if whole else y).astype(str)

    return [as_text(y) for y in labels] if any(y.dtype.kind == "U" and y.size for y in labels) else labels


def _check_joinable(first: Trials, part: Trials) -> None:
    if part.sfreq != first.sfreq or part.shape[1:] != first.shape[1:]:
        raise InputError(f"Cannot join trials of different rates or sizes: {first} and {part}.")
    if abs(part.tmin - first.tmin) * first.sfreq > 0.99:
        raise InputError(
            f"Cannot join trials of different windows: some start {first.tmin:g} s after the cue, and others "
            f"{part.tmin:g} s. Cut them alike, or correct a wrong start with replace(tmin=...)."
        )
    if (part.y is None) != (first.y is None):
        raise InputError("Cannot join labelled with unlabelled trials.")


def _padded_lead_in(before: np.ndarray, count: int) -> np.ndarray:
    """Add channels of zeros, which are NaN where the others are."""
    return np.concatenate([before, np.repeat(0 * before[:, :1], count, axis=1)], axis=1)


def _signals(values: ArrayLike, name: str = "X") -> np.ndarray:
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        X = np.asarray(values, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must be an array of real numbers with equally long trials: {error}"
        ) from None
    if X.ndim != 3:
        raise InputError(f"{name} must have the shape (trials, channels, samples), not {X.shape}.")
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
