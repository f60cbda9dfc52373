"""Playing a file to a stream decoder."""

import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from min2mix.data import Trials
from min2mix.data.recordings import Recording
from min2mix.live.runs import with_bads_flat
from min2mix.live.stream_decoder import Decision, StreamDecoder


def replay_recording(
    stream: Any, recording: Recording, cues: Trials | None, chunk: int, realtime: bool = False
) -> Iterator[Any]:
    """Push a recording to a `StreamDecoder` or a `CommandStream`, ``chunk`` samples at a time.

    The onset of each of ``cues`` is marked.
    """
    if cues is not None:
        for onset, label in zip(cues.onset, _labels(cues), strict=True):
            stream.mark(onset, label)
    wait_until = _pace(realtime)
    for first, last in pairwise(sorted({0, *recording.source.breaks, recording.n_samples})):
        for start in range(first, last, chunk):
            stop = min(start + chunk, last)
            wait_until(stop / recording.sfreq)
            yield from stream.push(with_bads_flat(recording, start, stop))
        stream.interrupt()


def replay_trials(
    new_stream: Callable[[], StreamDecoder], trials: Trials, realtime: bool = False
) -> Iterator[Decision]:
    """Push trials that are already cut as if they lay end to end, each session to a stream of its own."""
    streams = {session: new_stream() for session in np.unique(trials.session_index)}
    wait_until = _pace(realtime)
    length = trials.shape[2]
    for number, (session, label) in enumerate(zip(trials.session_index, _labels(trials), strict=True)):
        times = (number * length + np.arange(length)) / trials.sfreq
        wait_until(times[-1])
        streams[session].mark(times[0] - round(trials.tmin * trials.sfreq) / trials.sfreq, label)
        yield from streams[session].push(trials.X[number], times)
        streams[session].interrupt()


def _labels(trials: Trials) -> list:
    return [None] * len(trials) if trials.y is None else trials.y.tolist()


def _pace(realtime: bool) -> Callable[[float], None]:
    began = time.monotonic()

    def wait_until(seconds: float) -> None:
        if realtime:
            time.sleep(max(0.0, began + seconds - time.monotonic()))

    return wait_until
