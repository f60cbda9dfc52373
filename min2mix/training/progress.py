"""Epochs, loss and time left, on standard error."""

import sys
from datetime import timedelta
from time import monotonic
from typing import Any

import keras

_LONG_FIT_SECONDS = 10
_SECONDS_BETWEEN_REDRAWS = 0.5


class Progress(keras.callbacks.Callback):
    """``verbose`` 1 redraws one line, 2 writes one an epoch, and "auto" is 1 in a notebook's long fit."""

    def __init__(self, verbose: int | str, may_stop_early: bool) -> None:
        super().__init__()
        in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
        self._verbose = int(in_notebook) if verbose == "auto" else verbose
        self._next_draw = monotonic() + (_LONG_FIT_SECONDS if verbose == "auto" else 0)
        self._may_stop_early = may_stop_early
        self._first: tuple[int, float] | None = None
        self._reached, self._width = "", 0

    def on_epoch_end(self, epoch: int, logs: Any = None) -> None:
        if not self._verbose:
            return
        now, total = monotonic(), self.params["epochs"]
        shown = [f"{name} {logs[name]:.4g}" for name in ("loss", "val_loss") if name in logs]
        line = self._reached = "  ".join([f"Epoch {epoch + 1}/{total}", *shown])
        # The first epoch includes compiling, so the pace is that of the later ones.
        if self._first is None:
            self._first = epoch, now
        else:
            left = (now - self._first[1]) / (epoch - self._first[0]) * (total - epoch - 1)
            line += f"  {'at most ' * self._may_stop_early}{timedelta(seconds=round(left))} left"
        if self._verbose == 2:
            print(line, file=sys.stderr, flush=True)
        elif now >= self._next_draw:
            self._next_draw = now + _SECONDS_BETWEEN_REDRAWS
            self._draw(line)

    def close(self) -> None:
        """End the line, also when training has failed and a message will follow."""
        if self._width:
            self._draw(self._reached, end="\n")

    def _draw(self, line: str, end: str = "") -> None:
        print(f"\r{line:{max(1, self._width)}}", end=end, file=sys.stderr, flush=True)
        self._width = len(line)
