"""Sharing compiled steps between fits, since XLA takes as long to compile one as a small fit takes to run.

A network is trained through a compiled twin only where the two are known to compute the same. That is
judged from the networks themselves, never from the code or options that built them.
"""

import json
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import keras

from min2mix._step_cache import reuses_steps
from min2mix.layers.switch import fast
from min2mix.training.building import build_seeded
from min2mix.training.compiling import allows_xla
from min2mix.training.freezing import set_trainable, trainable_flags
from min2mix.training.trainer import Optimiser, Trainer, restore, snapshot

_MOST_IDLE_TRAINERS = 3
_idle: dict[Hashable, Trainer] = {}
_lock = threading.Lock()


@contextmanager
def trainer_for(
    network: keras.Model, optimiser: Optimiser, build: Callable[[], keras.Model] | None = None
) -> Iterator[Trainer]:
    """Give a trainer whose work ends up in ``network``. With ``build``, it may be that of a twin."""
    graph = _describe(network) if build and reuses_steps() else None
    key = (graph, optimiser, fast(), allows_xla(network))
    with _lock:
        trainer = _idle.pop(key, None)
    if trainer is None:
        twin = _twin(network, graph, build) if build and graph else None
        trainer = Trainer(network if twin is None else twin, optimiser)
    trainer.start_from(network)
    yield trainer
    if trainer.network is not network:
        restore(network.variables, snapshot(trainer.network.variables))
        with _lock:
            _idle[key] = trainer
            while len(_idle) > _MOST_IDLE_TRAINERS:
                del _idle[next(iter(_idle))]


def _twin(network: keras.Model, graph: str, build: Callable[[], keras.Model]) -> keras.Model | None:
    twin = build_seeded(build, 0)
    if len(twin.weights) == len(network.weights):
        set_trainable(twin, trainable_flags(network))
    return twin if _describe(twin) == graph else None


def _describe(network: keras.Model) -> str | None:
    """All that decides what a network computes, but for its variables. None if a user's code has a part."""
    layers = network._flatten_layers()
    holders = [*layers, *getattr(network, "operations", ()), *network.weights]
    parts = [*holders, *(part for holder in holders for part in vars(holder).values() if callable(part))]
    if any(_package(part) not in ("keras", "min2mix") for part in parts):
        return None
    config = network.get_config()
    for task in config.get("tasks", ()):
        # Both are held in variables, so a sweep over them needs one compilation.
        task["config"] |= {"weight": None, "margin": None}
    places = {entry["config"]["name"]: place for place, entry in enumerate(config["layers"])}
    flags = [layer.trainable for layer in layers] + trainable_flags(network)
    return json.dumps([_without_names(config, places), flags], default=repr)


def _package(part: Any) -> str:
    return (getattr(part, "__module__", None) or "").partition(".")[0]


def _without_names(config: Any, places: dict[str, int]) -> Any:
    """Keras numbers the names of layers through a process, so links between them become positions."""
    if isinstance(config, dict):
        kept = {key: value for key, value in config.items() if key not in ("name", "shared_object_id")}
        return {key: _without_names(value, places) for key, value in kept.items()}
    if isinstance(config, list | tuple):
        is_link = len(config) == 3 and isinstance(config[0], str) and config[0] in places
        return (
            [places[config[0]], *config[1:]] if is_link else [_without_names(item, places) for item in config]
        )
    return config
