"""Trials, and the files, datasets and simulator they come from."""

from min2mix.data.recordings import read_trials
from min2mix.data.trials import Trials

__all__ = ["Trials", "read_trials"]
