"""The places that released names and modules have left, so that old programs and pickles find them."""

import re
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from lazy_loader import attach_stub

# An old module, and those that now hold what it held. Its submodules are looked for below the same ones.
MOVED = {
    "deploy": ("live", "storage"),
    "deploy.live": ("live.stream_decoder",),
    "decoders": ("storage",),
    "decoders.autoencoders": ("decoders",),
    "decoders.baselines": ("decoders",),
    "decoders.eegnets": ("decoders",),
    "decoders.fbcsp": ("decoders",),
    "decoders.filter_bank": ("decoders",),
    "decoders.reweighting": ("decoders",),
    "evaluation": ("report", "papers", "evaluation._engine"),
    "evaluation.report": ("report", "papers"),
}


def attach_with_moved(
    package: str, file: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """`lazy_loader.attach_stub` for a package that has lost names. Its stub lists them as ``name = ...``."""
    own, _, names = attach_stub(package, file)
    stub = Path(file).with_suffix(".pyi").read_text(encoding="utf-8")
    moved = re.findall(r"^(\w+) = ", stub, re.MULTILINE)
    # Left in, the subpackages would make a star import load TensorFlow and overwrite the user's `data`.
    subpackages = re.findall(r"^from \. import (\w+)", stub, re.MULTILINE)

    def __getattr__(name: str) -> Any:
        if name in moved:
            return _find(_homes(package), name)
        is_old_module = f"{package}.{name}".removeprefix("min2mix.") in MOVED
        return import_module(f"{package}.{name}") if is_old_module else own(name)

    public = [name for name in names if name not in subpackages] + moved
    return __getattr__, lambda: names + moved, public


def _homes(module: str) -> list[str]:
    old = module.removeprefix("min2mix.")
    if old in MOVED:
        return [f"min2mix.{home}" for home in MOVED[old]]
    parent, _, leaf = old.rpartition(".")
    below = [f"min2mix.{home}.{leaf}" for home in MOVED.get(parent, ())]
    return [home for home in below if find_spec(home)]


def _find(homes: list[str], name: str) -> Any:
    if name == "__all__":
        return [public for home in homes for public in getattr(import_module(home), name, ())]
    for module in map(import_module, [] if name.startswith("__") else homes):
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module {homes[0]!r} has no attribute {name!r}")


class _OldModules:
    """Imports an old module as a stand-in that passes each name on to its new home."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("min2mix."):
            return None
        # A folder that holds only stale bytecode, as after `git pull`, is found too, but has no origin.
        found = PathFinder.find_spec(name, path)
        if (found and found.origin) or not _homes(name):
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda name: _find(_homes(module.__name__), name)


sys.meta_path.insert(0, _OldModules())
