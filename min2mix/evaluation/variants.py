"""From model names, presets, options and a grid to the decoders that a benchmark fits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone

from min2mix.decoders import Decoder, get_decoder, preset_options
from min2mix.errors import InputError, unknown_name

Models = str | Sequence[str] | Mapping[str, str | Decoder]

# Fold k of seed s trains with random_state 1000 s + k.
_SEEDS_A_REPEAT = 1000
_LARGEST_SEED = 2**31 // _SEEDS_A_REPEAT - 1


@dataclass(frozen=True)
class Variant:
    """One model with one setting of the grid and one seed."""

    model: str
    setting: dict[str, Any]
    repeat: int
    template: Decoder

    def decoder(self, fold: int) -> Decoder:
        return clone(self.template).set_params(random_state=self.repeat * _SEEDS_A_REPEAT + fold)


def list_variants(
    models: Models,
    *,
    preset: str | None,
    across_subjects: bool,
    options: Mapping[str, Any],
    grid: Mapping[str, Sequence[Any]],
    seed: int,
) -> list[Variant]:
    """List what to fit, with fits that can share a compiled network next to each other."""
    decoders = {name: _decoder(model, preset, across_subjects) for name, model in _named(models).items()}
    choices: dict[str, dict[str, list[Any]]] = {name: {} for name in decoders}
    swept: dict[str, set[str]] = {name: set() for name in decoders}
    if both := options.keys() & grid.keys():
        raise InputError(f"{min(both)} is both set and swept. Keep one of the two.")
    # An option given for one model overrides the same option given for all.
    for key in sorted([*options, *grid], key=lambda key: "." in key):
        for name, option in _addressed(key, decoders):
            if key in grid:
                choices[name][option] = _grid_values(key, grid[key])
                swept[name].add(option)
            else:
                choices[name][option] = [options[key]]
                swept[name].discard(option)

    variants = []
    for name, decoder in decoders.items():
        seeds = choices[name].pop("random_state", [decoder.random_state or seed])
        for values in product(*choices[name].values()):
            given = dict(zip(choices[name], values, strict=True))
            setting = {option: value for option, value in given.items() if option in swept[name]}
            template = clone(decoder).set_params(**given)
            variants += [Variant(name, setting, _checked_seed(repeat), template) for repeat in seeds]
    return variants


def _named(models: Models) -> dict[str, str | Decoder]:
    if isinstance(models, Mapping):
        named = {str(name): model for name, model in models.items()}
    else:
        listed = models.split(",") if isinstance(models, str) else models
        if not isinstance(listed, Sequence) or not all(isinstance(name, str) for name in listed):
            raise InputError("models must be names, or a mapping of names to decoders: {'mine': decoder}.")
        named = {name.strip(): name.strip() for name in listed if name.strip()}
    if not named:
        raise InputError("Name at least one model.")
    return named


def _decoder(model: str | Decoder, preset: str | None, across_subjects: bool) -> Decoder:
    if isinstance(model, str):
        options = preset_options(model, preset, across_subjects=across_subjects)
        return get_decoder(model, **options).set_params(random_state=None)
    if not isinstance(model, Decoder):
        raise InputError(f"A model must be a name or an instance of min2mix.decoders.Decoder, not {model!r}.")
    return model


def _addressed(key: str, decoders: Mapping[str, Decoder]) -> Iterator[tuple[str, str]]:
    """The models that ``option`` or ``model.option`` applies to, each with the option's name."""
    prefix, _, option = key.rpartition(".")
    names = [name for name in decoders if not prefix or name.replace("-", "_") == prefix.replace("-", "_")]
    if not names:
        raise InputError(f"{key} names a model that is not in this benchmark: {', '.join(decoders)}.")
    known = {name: decoders[name].get_params() for name in names}
    if not any(option in options for options in known.values()):
        raise unknown_name("option", option, sorted(set().union(*known.values())))
    return ((name, option) for name in names if option in known[name])


def _grid_values(key: str, values: Any) -> list[Any]:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if isinstance(values, str) or not isinstance(values, Sequence) or not values:
        raise InputError(f"The grid needs a list of values for {key}, not {values!r}.")
    return list({repr(value): value for value in values}.values())


def _checked_seed(seed: Any) -> int:
    if not (isinstance(seed, Integral) and 0 <= int(seed) <= _LARGEST_SEED):
        raise InputError(
            f"A benchmark's seed must be a whole number from 0 to {_LARGEST_SEED}, not {seed!r}."
        )
    return int(seed)
