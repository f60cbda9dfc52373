"""Trials of several subjects, read one subject at a time."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from min2mix.data.baseline import checked_before
from min2mix.data.trials import Trials
from min2mix.errors import InputError

Subjects = Iterable[str | int] | str | int


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """Subjects whose trials are read on demand. :func:`open_dataset` makes one.

    Parameters
    ----------
    name : str
        What reports call the data.
    subjects : list of str
        The subjects' names, in order.
    read : callable
        Returns the ``Trials`` of the subject it is given. It must pickle to reach other processes. If it
        has an argument ``before``, that receives the seconds wanted before each cue.
    test_sessions : tuple of str, optional
        The sessions set aside for testing, compared with ``str(session)``.
    preset : str, optional
        The name of the papers' settings for these data.
    simulated : bool
        Whether the signals are simulated.
    note : str
        Where the data come from, shown beside figures measured on them.
    """

    name: str
    subjects: list[str]
    read: Callable[..., Trials] = field(repr=False)
    test_sessions: tuple[str, ...] | None = None
    preset: str | None = None
    simulated: bool = False
    note: str = ""

    def load(self, subject: str | int, *, before: float = 0.0) -> Trials:
        """Read all trials of one subject.

        Parameters
        ----------
        subject : str or int
            The subject's name, or the number in it.
        before : float
            Seconds to take before each cue where the data have them, as in :func:`read_trials`.

        Returns
        -------
        Trials
        """
        name = _match(subject, self.subjects)
        if checked_before(before) and "before" in inspect.signature(self.read).parameters:
            return self.read(name, before=before).replace(subject=name)
        return self.read(name).replace(subject=name)

    def select(self, subjects: Subjects) -> Dataset:
        """Keep some of the subjects.

        Parameters
        ----------
        subjects : list of str or int
            Their names, or the numbers in them.

        Returns
        -------
        Dataset
        """
        return replace(self, subjects=choose_subjects(subjects, self.subjects))


def choose_subjects(wanted: Subjects, available: Sequence[str]) -> list[str]:
    """Return the wanted subjects' names, once each and in the order of ``available``."""
    if isinstance(wanted, str):
        wanted = wanted.split(",")
    chosen = {
        _match(subject, available) for subject in (wanted if isinstance(wanted, Iterable) else [wanted])
    }
    if not chosen:
        raise InputError("The list of subjects is empty.")
    return [name for name in available if name in chosen]


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sort so that ``s2`` comes before ``s10``."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda run: run[0].zfill(20), name.lower()), name))


def _match(subject: object, available: Sequence[str]) -> str:
    """Find a subject by name, else whatever the case, else by the number in the name (1 finds ``B01``)."""
    wanted = str(subject).strip()
    if wanted in available:
        return wanted
    found = [name for name in available if name.lower() == wanted.lower()]
    if not found and wanted.isdecimal():
        found = [name for name in available if _number(name) == int(wanted)]
    if not found:
        raise InputError(f"There is no subject {wanted!r}. The subjects are: {', '.join(available)}.")
    if len(found) > 1:
        raise InputError(f"Subject {wanted!r} could be {' or '.join(found)}. Give the full name.")
    return found[0]


def _number(name: str) -> int | None:
    digits = re.search(r"\d+", name)
    return int(digits[0]) if digits else None
