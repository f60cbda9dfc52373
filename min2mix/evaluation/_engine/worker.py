"""The program that a worker process runs: jobs come in on standard input, and events go out.

It is started as a module, not by ``multiprocessing``, which would run a user's script again in it.
"""

import os
import pickle
import signal
import threading
import traceback
import warnings
from collections.abc import Iterator
from queue import SimpleQueue
from typing import Any, BinaryIO

from min2mix.data.trials import Trials
from min2mix.errors import InputWarning
from min2mix.evaluation.jobs import Event, Failure, Job, Notice, run_job


def serve() -> None:
    # Ctrl-C is for the runner, which then ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a decoder prints or reads must stay out of the two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    data: dict[str, Trials] = {}
    while True:
        job, new_data = inbox.get()
        data = {
            subject: new_data[subject] if subject in new_data else data[subject]
            for subject in job.split.subjects
        }
        for event in events_of(job, data):
            _send(event, replies)
        _send(None, replies)


def _listen(requests: BinaryIO, inbox: SimpleQueue[Any]) -> None:
    """Pass on requests, and end the process, even in mid-fit, as soon as the runner is gone."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    except EOFError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def events_of(job: Job, data: dict[str, Trials]) -> Iterator[Event]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            yield from run_job(job, data)
        except Exception as error:
            yield Failure.of(str(job), error)
    yield from {Notice(str(w.message), str(job)) for w in caught if issubclass(w.category, InputWarning)}


def _send(event: Event | None, replies: BinaryIO) -> None:
    pickle.dump(event, replies, pickle.HIGHEST_PROTOCOL)
    replies.flush()


if __name__ == "__main__":
    serve()
