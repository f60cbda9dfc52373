"""From the probabilities of sliding windows to evidence, and from evidence to commands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from min2mix.data.interference import remove_interference
from min2mix.data.quality import levels
from min2mix.decoders.base import Decoder
from min2mix.decoders.control import Control
from min2mix.errors import InputError
from min2mix.live.stream_decoder import StreamDecoder

NO_COMMAND = -1
# Keeps a window of which a network is certain from shifting the bias without bound.
_LEAST_PROBABILITY = 1e-6
# A window this many times as loud as usual, over the whole head, holds a clenched jaw or a movement.
_DISTURBED = 2.0


@dataclass(frozen=True, eq=False)
class Update:
    """The state of a `CommandStream` after one more window.

    Attributes
    ----------
    time : float
        Time of the window's last sample, in seconds on the stream's clock.
    evidence : array
        For each of the stream's ``commands``, from 0 to 1. A command is given when its evidence reaches 1.
    command : str or None
        The command given at this moment, if any.
    bad_channels : tuple of str
        The channels that were bad in the window. If there are any, all evidence is 0.
    """

    time: float
    evidence: np.ndarray
    command: str | None
    bad_channels: tuple[str, ...] = ()


class Reading(NamedTuple):
    """What was made of one window. A bad or disturbed one has no probabilities."""

    time: float
    probabilities: np.ndarray | None
    bad_channels: tuple[str, ...]


class RunningMean:
    """A mean that forgets with the time constant of the control's ``adaptation``."""

    def __init__(self, control: Control) -> None:
        self._kept = math.exp(-control.step / control.adaptation)
        self._mean: Any = 0.0
        self._weight = 0.0

    def deviation(self, value: Any) -> Any:
        """Take in a value, and return how far it lies from the mean."""
        self._weight = 1 + self._kept * self._weight
        self._mean += (value - self._mean) / self._weight
        return value - self._mean


class WindowReader(StreamDecoder):
    """A sliding `StreamDecoder` whose ``push`` returns a `Reading` for each window."""

    def __init__(self, decoder: Decoder, control: Control, sfreq: float, *args: Any, **options: Any) -> None:
        super().__init__(decoder, sfreq, *args, step=control.step, **options)
        self._loudness = RunningMean(control)

    def _decide(self, position: int, *args: Any) -> Any:
        if (decision := super()._decide(position, *args)) is None:
            return None
        # The threshold was not chosen for a bad channel's stand-in.
        if getattr(decision, "bad_channels", ()):
            return Reading(decision.time, None, decision.bad_channels)
        samples = self._buffer.window(position, self._length)[0]
        cleaned = remove_interference((samples - samples[:, :1])[None].astype(np.float32), self.sfreq)
        louder = self._loudness.deviation(np.log(levels(cleaned, self.sfreq) + 1e-12).mean())
        return Reading(decision.time, None if louder > math.log(_DISTURBED) else decision.probabilities, ())


class Accumulator:
    """Gathers evidence from one window after another, for several thresholds at once."""

    def __init__(self, control: Control, classes: Sequence[str], thresholds: ArrayLike) -> None:
        self._control, self._thresholds = control, np.asarray(thresholds, float)
        self._columns = [list(classes).index(name) for name in control.commands]
        self._bias = RunningMean(control)
        self._evidence = np.zeros((len(self._thresholds), len(self._columns)))
        self._steps_to_wait = np.zeros(len(self._thresholds), int)
        self._last_time = -math.inf

    def add(self, time: float, probabilities: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """Take a window's probabilities, or None for a bad window.

        Return for each threshold the evidence as a share of it, and the command's number or `NO_COMMAND`.
        """
        control = self._control
        after_gap = abs(time - self._last_time) > 3 * control.step
        self._last_time = time
        self._steps_to_wait -= 1
        if after_gap or probabilities is None:
            self._evidence[:] = 0
        if probabilities is not None:
            support = self._support(probabilities)
            self._evidence += -math.expm1(-control.step / control.smoothing) * (support - self._evidence)
            self._evidence[self._steps_to_wait >= 0] = 0
        reached = self._evidence.max(axis=1) >= self._thresholds
        self._steps_to_wait[reached] = round(control.refractory / control.step)
        shares = np.clip(self._evidence / self._thresholds[:, None], 0, 1)
        return shares, np.where(reached, self._evidence.argmax(axis=1), NO_COMMAND)

    def _support(self, probabilities: np.ndarray) -> np.ndarray:
        """Each command's probability without the recent bias, from 0 at chance to 1 at certainty."""
        logits = np.log(np.maximum(probabilities, _LEAST_PROBABILITY), dtype=float)
        odds, chance = np.exp(self._bias.deviation(logits)), 1 / len(logits)
        return (odds[self._columns] / odds.sum() - chance) / (1 - chance)


class CommandStream:
    """Turn chunks of samples into commands, with no cues.

    It is causal, and how the samples are split into chunks changes nothing. A window with a bad channel, a
    gap or a burst of noise gives no command, and clears the evidence. One ``CommandStream`` is one session.

    Parameters
    ----------
    decoder : Decoder
        One from `train_continuous`, or loaded from its file.
    sfreq : float
        The stream's rate in Hz, which need not be that of training.
    ch_names : sequence of str, optional
        The stream's channels, of which the decoder's are picked. By default they are the decoder's.
    max_gap : float
        As for `StreamDecoder`.

    Attributes
    ----------
    commands : list of str
        The commands that it can give, in the order of `Update.evidence`.
    """

    def __init__(
        self, decoder: Decoder, sfreq: float, ch_names: Sequence[str] | None = None, *, max_gap: float = 0.1
    ) -> None:
        control = control_of(decoder)
        self.commands = list(control.commands)
        self._windows: Any = WindowReader(decoder, control, sfreq, ch_names, max_gap=max_gap)
        self._accumulator = Accumulator(control, decoder.classes_.tolist(), [control.threshold])

    def push(self, samples: ArrayLike, timestamps: ArrayLike | None = None) -> list[Update]:
        """Take the next samples, and return an update for each window that they complete.

        Parameters
        ----------
        samples : array of shape (channels, samples)
            In microvolts, unfiltered.
        timestamps : array of shape (samples,), optional
            In seconds. By default the first sample ever pushed is at 0 and none is missing.

        Returns
        -------
        list of Update
            One for every 0.25 s, except where a window spans a gap or holds no usable signal.
        """
        return [self._update(reading) for reading in self._windows.push(samples, timestamps)]

    def interrupt(self) -> None:
        """Say that the next sample does not follow on from the last."""
        self._windows.interrupt()

    def _update(self, reading: Reading) -> Update:
        (evidence,), (number,) = self._accumulator.add(reading.time, reading.probabilities)
        command = None if number == NO_COMMAND else self.commands[number]
        return Update(reading.time, evidence, command, reading.bad_channels)


def control_of(decoder: Decoder) -> Control:
    control = getattr(decoder, "control_", None)
    if not isinstance(control, Control):
        raise InputError(
            "This decoder was trained on trials at cues, so it does not know rest and cannot give commands. "
            "Train one on continuous runs with: min2mix train FILE... --continuous --out me.m2m "
            "(min2mix.live.train_continuous in Python)."
        )
    return control
