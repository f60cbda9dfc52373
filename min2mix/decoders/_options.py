"""What each option may be. An option's name means the same in every decoder."""

from collections.abc import Callable, Mapping
from math import isfinite
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from min2mix.errors import InputError
from min2mix.preprocessing.alignment import MODES


class Rule(NamedTuple):
    description: str
    accepts: Callable[[Any], bool]


def _number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)


def _whole(least: int) -> Rule:
    return Rule(
        f"a whole number from {least} up", lambda v: _number(v) and v >= least and isinstance(v, Integral)
    )


def _optional(rule: Rule) -> Rule:
    return Rule(f"{rule.description}, or None", lambda v: v is None or rule.accepts(v))


def _one_of(*choices: Any) -> Rule:
    return Rule(
        f"one of {', '.join(map(repr, choices))}", lambda v: isinstance(v, str | None) and v in choices
    )


def _several(rule: Rule, count: int | None = None) -> Rule:
    def accepts(values: Any) -> bool:
        sized = isinstance(values, tuple | list) and len(values) == (count or max(1, len(values)))
        return sized and all(map(rule.accepts, values))

    return Rule(f"{count or 'one or more'} values, each {rule.description}", accepts)


_SWITCH = Rule("True or False", lambda v: isinstance(v, bool | np.bool_))
_NUMBER = Rule("a number", _number)
_POSITIVE = Rule("a positive number", lambda v: _number(v) and v > 0)
_NOT_NEGATIVE = Rule("a number from 0 up", lambda v: _number(v) and v >= 0)
_FRACTION = Rule("a number from 0 to below 1", lambda v: _number(v) and 0 <= v < 1)
_BAND = Rule("(low, high) in Hz", lambda v: _several(_POSITIVE, 2).accepts(v) and v[0] < v[1])

_RULES = {
    name: rule
    for names, rule in {
        "sfreq resample": _optional(_POSITIVE),
        "random_state": _optional(_whole(0)),
        "align": _one_of(None, *MODES),
        "augment segment margin center_weight weight_decay min_learning_rate": _NOT_NEGATIVE,
        "learning_rate C": _POSITIVE,
        "dropout": _FRACTION,
        "band": _optional(_BAND),
        "bands": _several(_BAND),
        "epochs n_components n_filters n_features n_bands temporal_scales channel_splits pool taps": _whole(
            1
        ),
        "batch_size": _whole(4),
        "warmup final_epochs": _whole(0),
        "patience latent_dim": _optional(_whole(1)),
        "kernel_lengths": _several(_whole(1)),
        "loss_weights": _several(_NOT_NEGATIVE, 3),
        "blending": _one_of("released", "paper", None),
        "monitor": _one_of("blended", "fixed"),
        "variant": _one_of("min2net", "sinc-eegnet"),
        "normalise": _one_of("maps", "time"),
    }.items()
    for name in names.split()
}


def check_options(options: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    """Check options by their name or, where it has no rule, by the kind of their default."""
    by_kind = {bool: _SWITCH, int: _NUMBER, float: _NUMBER}
    for name, value in options.items():
        rule = _RULES.get(name) or by_kind.get(type(defaults.get(name)))
        if rule is not None and not rule.accepts(value):
            raise InputError(f"{name} must be {rule.description}, not {value!r}.")
