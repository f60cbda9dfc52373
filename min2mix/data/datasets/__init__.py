"""Datasets: the papers' by name, a folder of recordings, trials in memory, or the simulator."""

from min2mix.data.datasets.dataset import Dataset
from min2mix.data.datasets.opening import list_datasets, open_dataset

__all__ = ["Dataset", "list_datasets", "open_dataset"]
