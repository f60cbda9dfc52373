"""Benchmarks: protocols, the runner, stored results and their report."""

from min2mix._lazy import lazy_attributes

_HOMES = {
    "Results": ".results",
    "StoredFit": ".stored_fit",
    "benchmark": ".runner",
    "open_results": ".results",
}
__all__ = [*_HOMES]
__getattr__ = lazy_attributes(__name__, _HOMES)
