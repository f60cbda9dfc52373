"""The unit of work: one decoder trained on one split, then scored. It runs in a worker."""

from __future__ import annotations

import pickle
import platform
import sys
import time
import traceback
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import cloudpickle
import numpy as np
import pandas as pd

from min2mix._version import __version__
from min2mix.data.baseline import baseline_seconds
from min2mix.data.trials import Trials
from min2mix.errors import InputError
from min2mix.evaluation.fingerprints import code_revision, digest, plain
from min2mix.evaluation.protocols import Selection, Split, Target
from min2mix.evaluation.scoring import score
from min2mix.evaluation.stored_fit import StoredFit, name_setting
from min2mix.evaluation.validation import validation_accuracy

if TYPE_CHECKING:
    from min2mix.evaluation.variants import Variant

_PACKAGES = ("min2mix", "numpy", "scipy", "sklearn", "pyriemann", "keras", "tensorflow")
_ONE_SIDED_SHARE = 0.6


@dataclass(frozen=True, kw_only=True)
class Job:
    """``keys`` and ``fingerprints`` have one entry for each target of ``split``."""

    model: str
    setting: dict[str, Any]
    repeat: int
    decoder: bytes  # Pickled by value, since a worker cannot import a class from a script or notebook.
    split: Split
    keys: tuple[str, ...]
    fingerprints: tuple[str, ...]
    version: str = __version__

    def only(self, keys: set[str]) -> Job:
        """The same fit, scored only where its key is among ``keys``."""
        kept = [position for position, key in enumerate(self.keys) if key in keys]
        return replace(
            self,
            split=replace(self.split, targets=tuple(self.split.targets[position] for position in kept)),
            keys=tuple(self.keys[position] for position in kept),
            fingerprints=tuple(self.fingerprints[position] for position in kept),
        )

    def __str__(self) -> str:
        subjects = {target.subject for target in self.split.targets}
        setting = f" ({name_setting(self.setting)})" if self.setting else ""
        subject = f"subject {subjects.pop()}" if len(subjects) == 1 else "pooled subjects"
        return f"{self.model}{setting}, {subject}, fold {self.split.fold}"


@dataclass(frozen=True)
class Scored:
    key: str
    fit: StoredFit


@dataclass(frozen=True)
class Failure:
    job: str
    message: str
    details: str = ""
    is_input_fault: bool = False

    @classmethod
    def of(cls, job: str, error: Exception) -> Failure:
        is_input_fault = isinstance(error, InputError)
        message = str(error) if is_input_fault else f"{type(error).__name__}: {error}"
        return cls(job, message, "".join(traceback.format_exception(error)), is_input_fault)


@dataclass(frozen=True)
class Notice:
    """An ``InputWarning`` raised during a fit, and which fit that was."""

    message: str
    job: str = ""


@dataclass(frozen=True)
class Placement:
    """Which devices the fits run on, and why."""

    message: str


Event = Scored | Failure | Notice | Placement


def plan_jobs(
    variants: Sequence[Variant],
    splits: Sequence[Split],
    data: Mapping[str, str],
    baselines: Mapping[str, str] | None = None,
) -> list[Job]:
    """One job for each variant and split.

    ``data`` holds each subject's fingerprint, and ``baselines`` a hash of their signal before the cues.
    """
    fingerprints = [_fingerprints(split, data) for split in splits]
    both = {subject: digest(own, (baselines or {}).get(subject)) for subject, own in data.items()}
    with_baselines = [_fingerprints(split, both) for split in splits]
    jobs = []
    for variant in variants:
        decoders = {fold: variant.decoder(fold) for fold in {split.fold for split in splits}}
        pickles = {fold: _pickled(variant.model, decoder) for fold, decoder in decoders.items()}
        setting = plain(variant.setting)
        # Without a revision the keys are new each time, so that an earlier fit cannot even fill a gap.
        code = (__version__, code_revision(type(variant.template)) or uuid.uuid4().hex)
        recipes = {fold: digest(code, variant.model, setting, decoder) for fold, decoder in decoders.items()}
        inputs = with_baselines if baseline_seconds(variant.template) else fingerprints
        for split, prints, read in zip(splits, fingerprints, inputs, strict=True):
            job = Job(
                model=variant.model,
                setting=setting,
                repeat=variant.repeat,
                decoder=pickles[split.fold],
                split=split,
                keys=tuple(digest(recipes[split.fold], fingerprint)[:32] for fingerprint in read),
                fingerprints=prints,
            )
            jobs.append(job)
    return jobs


def run_job(job: Job, data: Mapping[str, Trials]) -> Iterator[Scored | Failure]:
    if job.version != __version__:
        raise InputError(
            f"A worker has min2mix {__version__}, and the benchmark was started by {job.version}."
        )
    decoder = pickle.loads(job.decoder)
    train, validation = _gather(job.split.train, data), _gather(job.split.validation, data)
    started = time.perf_counter()
    decoder.fit(train, validation=validation)
    fit_seconds = time.perf_counter() - started
    with _without_false_alarm(validation.y, validation.session_index):
        validated = validation_accuracy(decoder, train, validation, swept=bool(job.setting))
    shared = {
        "fit_seconds": fit_seconds,
        "model": job.model,
        "setting": job.setting,
        "repeat": job.repeat,
        "validation_accuracy": validated,
        "history": getattr(decoder, "history_", None),
        "n_parameters": plain(getattr(decoder, "n_parameters_", None)),
        "n_training_trials": len(train),
        "reads_slow_waves": plain(getattr(decoder, "reads_slow_waves", None)),
        "seed": decoder.random_state,
        "options": plain(decoder.get_params(deep=False)),
        "versions": _versions(),
    }
    del train, validation
    for key, fingerprint, target in zip(job.keys, job.fingerprints, job.split.targets, strict=True):
        try:
            measured = _test(decoder, target, data[target.subject])
        except Exception as error:
            draw = f", draw {target.fold} of {target.percentage}%" if target.percentage else ""
            yield Failure.of(f"{job.only({key})}{draw}", error)
        else:
            yield Scored(key, StoredFit(**shared, **measured, fingerprint=fingerprint))


def _test(decoder: Any, target: Target, trials: Trials) -> dict[str, Any]:
    calibrate_seconds = 0.0
    if target.calibration is not None:
        started = time.perf_counter()
        decoder = decoder.calibrate(trials[target.calibration])
        calibrate_seconds = time.perf_counter() - started
    unlabelled, y_true = trials.replace(y=None)[target.test], trials.y[target.test]
    with _without_false_alarm(y_true, unlabelled.session_index):
        started = time.perf_counter()
        predicted = decoder.predict_proba(unlabelled)
        predict_seconds = time.perf_counter() - started
    if not np.isfinite(predicted).all():
        raise FloatingPointError(
            "The decoder's probabilities are not finite; its training may have diverged."
        )

    # A class that was never trained on still counts, as one that is never predicted.
    known = np.array(np.asarray(decoder.classes_).tolist())
    classes = np.union1d(known, y_true)
    probabilities = np.zeros((len(y_true), len(classes)))
    probabilities[:, np.searchsorted(classes, known)] = predicted
    embedding = None
    # Embeddings are most of a file's size, and those of different fits cannot be drawn together.
    if target.fold == 1 and hasattr(decoder, "embed"):
        with suppress(InputError):  # A user's network need not have one.
            embedding = np.asarray(decoder.embed(unlabelled), np.float32)
    return {
        "subject": target.subject,
        "fold": target.fold,
        "calibration": target.percentage,
        "classes": classes,
        "y_true": y_true,
        "probabilities": probabilities,
        "scores": score(y_true, probabilities, classes),
        "embedding": embedding,
        "calibrate_seconds": calibrate_seconds,
        "predict_seconds": predict_seconds,
    }


@contextmanager
def _without_false_alarm(y: np.ndarray, sessions: np.ndarray) -> Iterator[None]:
    """A decoder guesses whether unlabelled trials are mostly of one class. Here the labels are known."""
    with warnings.catch_warnings():
        if pd.crosstab(sessions, y, normalize="index").to_numpy().max() <= _ONE_SIDED_SHARE:
            warnings.filterwarnings("ignore", "These trials seem to be mostly of one class")
        yield


def _gather(selection: Selection, data: Mapping[str, Trials]) -> Trials:
    # A subject taken whole is not copied twice.
    parts = [data[s] if len(rows) == len(data[s]) else data[s][rows] for s, rows in selection.items()]
    return Trials.concatenate(parts)


def _fingerprints(split: Split, data: Mapping[str, str]) -> tuple[str, ...]:
    parts = (split.train, split.validation)
    fitted = digest([[(subject, data[subject], rows) for subject, rows in part.items()] for part in parts])
    return tuple(
        digest(fitted, t.subject, data[t.subject], t.fold, t.test, t.calibration, t.percentage)
        for t in split.targets
    )


def _pickled(model: str, decoder: Any) -> bytes:
    try:
        return cloudpickle.dumps(decoder)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"Model {model!r} cannot be sent to a worker process: {error}.") from None


def _versions() -> dict[str, str]:
    loaded = {name: str(sys.modules[name].__version__) for name in _PACKAGES if name in sys.modules}
    return {"python": platform.python_version(), **loaded}
