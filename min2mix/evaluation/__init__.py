"""Benchmarks: protocols, the runner and stored results."""

from min2mix._moved import attach_with_moved

__getattr__, __dir__, __all__ = attach_with_moved(__name__, __file__)
