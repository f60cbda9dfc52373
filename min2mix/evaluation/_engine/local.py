"""Running jobs in long-lived, single-threaded processes on this machine."""

from __future__ import annotations

import math
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections import Counter, deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from min2mix._quiet import QUIET_TENSORFLOW
from min2mix.data.trials import Trials
from min2mix.evaluation._engine.devices import choose_devices
from min2mix.evaluation.jobs import Event, Failure, Job, Placement, Scored

# Small steps thread poorly, and a fixed number of threads makes a fit repeat exactly on any worker.
_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "TF_NUM_INTRAOP_THREADS",
        "TF_NUM_INTEROP_THREADS",
    ),
    "1",
)
_DEFAULTS = {
    **QUIET_TENSORFLOW,
    "TF_FORCE_GPU_ALLOW_GROWTH": "true",
    # Otherwise a large step maps its scratch memory afresh each time, which costs a quarter of the step.
    "TF_CPU_ALLOCATOR_USE_BFC": "true",
}
_ATTEMPTS = 3
_LOG_TAIL_BYTES = 4000
_POLL_SECONDS = 0.2


def _wants_determinism() -> bool:
    """Whether the user's program has turned TensorFlow's op determinism on, which has no public getter."""
    config = sys.modules.get("tensorflow.python.framework.config")
    return config is not None and config.is_op_determinism_enabled()


class Worker:
    """A process that runs one job after another, and is replaced if it dies."""

    def __init__(self, gpu: str | None = None) -> None:
        self._environment = {
            **_DEFAULTS,
            **os.environ,
            **_ONE_THREAD,
            **({"TF_DETERMINISTIC_OPS": "1"} if _wants_determinism() else {}),
            **({} if gpu is None else {"CUDA_VISIBLE_DEVICES": gpu}),
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        }
        self._process: Any = None
        self._held: dict[str, Trials] = {}
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: Job, data: Mapping[str, Trials]) -> Iterator[Event]:
        """Yield a job's results as they come. If the process dies, a new one does the rest."""
        waiting = set(job.keys)
        for _ in range(_ATTEMPTS):
            if not (waiting and self._ensure_started()):
                return
            try:
                for event in self._exchange(job.only(waiting), data):
                    if isinstance(event, Scored):
                        waiting.discard(event.key)
                    yield event
                return
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                status, log = self._stop()
        cause = f"signal {-status}" if status < 0 else f"status {status}"
        hint = " The machine may be out of memory: try fewer --jobs." if status == -9 else ""
        yield Failure(str(job), f"Its worker died {_ATTEMPTS} times, the last with {cause}.{hint}", log)

    def close(self) -> None:
        """End the process at once. Any thread may call this."""
        self._closed = True
        self._stop()

    def _ensure_started(self) -> bool:
        with self._lock:
            if self._process is None and not self._closed:
                self._held = {}
                # TensorFlow's start-up noise ends here, and so do the last words of a crash.
                self._log = tempfile.TemporaryFile()  # noqa: SIM115
                # A worker is ended by force, so it cannot remove its own temporary files.
                self._scratch = tempfile.TemporaryDirectory(prefix="min2mix-", ignore_cleanup_errors=True)
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", f"{__package__}.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=self._log,
                    env={**self._environment, "TMPDIR": self._scratch.name},
                )
                self._requests, self._replies = self._process.stdin, self._process.stdout
            return not self._closed

    def _exchange(self, job: Job, data: Mapping[str, Trials]) -> Iterator[Event]:
        # The process keeps the subjects of its last job, and no others.
        needed = {subject: data[subject] for subject in job.split.subjects}
        new_data = {
            subject: trials for subject, trials in needed.items() if self._held.get(subject) is not trials
        }
        self._held = needed
        pickle.dump((job, new_data), self._requests, pickle.HIGHEST_PROTOCOL)
        self._requests.flush()
        while (event := pickle.load(self._replies)) is not None:
            yield event

    def _stop(self) -> tuple[int, str]:
        """End the process, and return its exit status and the end of its output."""
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return 0, ""
            if not self._closed:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(2)  # It is dying by itself, and its own status says why.
            process.kill()
            status = process.wait()
            self._scratch.cleanup()
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    pipe.close()
            with self._log as log:
                log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES))
                return status, log.read().decode(errors="replace")


class Backlog:
    """Hands out jobs so that workers compile as few networks as they can.

    A worker keeps to one model and setting, then takes one that nobody has, and only then helps
    where most is left for each worker.
    """

    def __init__(self, jobs: Sequence[Job]) -> None:
        self._left: dict[str, deque[Job]] = {}
        for job in jobs:
            self._left.setdefault(repr((job.model, job.setting)), deque()).append(job)
        self._workers: Counter[str] = Counter()
        self._lock = threading.Lock()

    def share(self) -> Iterator[Job]:
        """Yield one worker's jobs."""
        kind = ""
        while True:
            with self._lock:
                if not self._left:
                    return
                if kind not in self._left:
                    kind = max(self._left, key=self._need)
                    self._workers[kind] += 1
                job = self._left[kind].popleft()
                if not self._left[kind]:
                    del self._left[kind]
            yield job

    def _need(self, kind: str) -> float:
        return len(self._left[kind]) / self._workers[kind] if self._workers[kind] else math.inf


def run_locally(
    jobs: Sequence[Job], data: Mapping[str, Trials], count: int | None, *, use_gpus: bool
) -> Generator[Event, None, None]:
    """Run jobs on ``count`` workers: by default one a GPU, or else one a core."""
    if not jobs:
        return
    devices = choose_devices(count, len(jobs), use_gpus=use_gpus)
    yield Placement(devices.explanation)
    workers = [Worker(gpu) for gpu in devices.visible]
    backlog = Backlog(jobs)
    events: SimpleQueue[Event | Exception | None] = SimpleQueue()

    def feed(worker: Worker) -> None:
        try:
            for job in backlog.share():
                for event in worker.run(job, data):
                    events.put(event)
            worker.close()
            events.put(None)
        except Exception as error:
            events.put(error)

    try:
        for worker in workers:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
        for _ in workers:
            while (event := _next(events)) is not None:
                if isinstance(event, Exception):
                    raise event
                yield event
    finally:
        for worker in workers:
            worker.close()


def _next(events: SimpleQueue[Any]) -> Any:
    # On Windows, Ctrl-C does not interrupt a wait that has no time limit.
    while True:
        with suppress(Empty):
            return events.get(timeout=_POLL_SECONDS)
