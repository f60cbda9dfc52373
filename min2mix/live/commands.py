"""A stream of samples in, and commands out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from min2mix.decoders.base import Decoder
from min2mix.decoders.control import Control
from min2mix.errors import InputError
from min2mix.live.evidence import NO_COMMAND, Accumulator, Reading, WindowReader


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
        (evidence,), (number,) = self._accumulator.add(reading.time, reading.logits)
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
