"""The five papers' experiments, as the notebooks run them."""

from min2mix.papers.budget import Budget
from min2mix.papers.outcome import Outcome
from min2mix.papers.reproduction import Reproduction
from min2mix.papers.supply import example_dataset

__all__ = ["Budget", "Outcome", "Reproduction", "example_dataset"]
