"""Trials, and the files, datasets and simulator they come from."""

from min2mix.data.datasets import Dataset, list_datasets, open_dataset
from min2mix.data.recordings import read_trials
from min2mix.data.simulator import simulate
from min2mix.data.trials import Trials

__all__ = ["Dataset", "Trials", "list_datasets", "open_dataset", "read_trials", "simulate"]
