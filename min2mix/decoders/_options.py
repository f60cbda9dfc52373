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

_CLASS_WEIGHT = Rule(
    '"balanced", None, or a dict of a positive number for each label',
    lambda v: (
        all(map(_POSITIVE.accepts, v.values()))
        if isinstance(v, Mapping)
        else _one_of("balanced", None).accepts(v)
    ),
)

_RULES = {
    "align": _one_of(None, *MODES),
    "augment": _NOT_NEGATIVE,
    "band": _optional(_BAND),
    "bands": _several(_BAND),
    "batch_size": _whole(4),
    "blending": _one_of("released", "paper", None),
    "C": _POSITIVE,
    "center_weight": _NOT_NEGATIVE,
    "centre": Rule('True, False or "full"', lambda v: _SWITCH.accepts(v) or _one_of("full").accepts(v)),
    "channel_splits": _whole(1),
    "class_weight": _CLASS_WEIGHT,
    "dropout": _FRACTION,
    "epochs": _whole(1),
    "final_epochs": _whole(0),
    "kernel_lengths": _several(_whole(1)),
    "latent_dim": _optional(_whole(1)),
    "learning_rate": _POSITIVE,
    "loss_weights": _several(_NOT_NEGATIVE, 3),
    "margin": _NOT_NEGATIVE,
    "min_learning_rate": _NOT_NEGATIVE,
    "monitor": _one_of("blended", "fixed"),
    "n_bands": _whole(1),
    "n_components": _whole(1),
    "n_features": _whole(1),
    "n_filters": _whole(1),
    "normalise": _one_of("maps", "time"),
    "patience": _optional(_whole(1)),
    "pool": _whole(1),
    "random_state": _optional(_whole(0)),
    "resample": _optional(_POSITIVE),
    "segment": _NOT_NEGATIVE,
    "sfreq": _optional(_POSITIVE),
    "taps": _whole(1),
    "temporal_scales": _whole(1),
    "variant": _one_of("min2net", "sinc-eegnet"),
    "warmup": _whole(0),
    "weight_decay": _NOT_NEGATIVE,
}


def check_options(options: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    """Check options by their name or, where it has no rule, by the kind of their default."""
    by_kind = {bool: _SWITCH, int: _NUMBER, float: _NUMBER}
    for name, value in options.items():
        rule = _RULES.get(name) or by_kind.get(type(defaults.get(name)))
        if rule is not None and not rule.accepts(value):
            raise InputError(f"{name} must be {rule.description}, not {value!r}.")
