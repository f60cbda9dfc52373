"""The five papers' experiments, as the notebooks run them."""

from min2mix.papers.reproduction import Reproduction

__all__ = ["Reproduction"]
