"""The places that released names and modules have left, so that old programs and pickles find them."""

import re
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from lazy_loader import attach_stub

from min2mix.errors import warn_the_caller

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

# The last entry in the `__path__` of a package that has lost modules. Python comes to it only for a module of
# that package which has no file, and asks `_OldModules`. No other import is affected.
_OLD_MODULES = str(Path(__file__).absolute().with_name("<old modules>"))


def attach_with_moved(
    package: str, file: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """`lazy_loader.attach_stub` for a package that has lost names. Its stub lists them as ``name = ...``."""
    own, _, names = attach_stub(package, file)
    stub = Path(file).with_suffix(".pyi").read_text(encoding="utf-8")
    moved = dict(re.findall(r"^(\w+) = ([\w.]+)\.\w+$", stub, re.MULTILINE))
    # Left in, the subpackages would make a star import load TensorFlow and overwrite the user's `data`.
    subpackages = re.findall(r"^from \. import (\w+)", stub, re.MULTILINE)
    sys.modules[package].__path__.append(_OLD_MODULES)

    def __getattr__(name: str) -> Any:
        if name in moved:
            _warn(f"{package}.{name}", [moved[name]])
            return _find([moved[name]], name)
        is_old_module = f"{package}.{name}".removeprefix("min2mix.") in MOVED
        return import_module(f"{package}.{name}") if is_old_module else own(name)

    public = [name for name in names if name not in subpackages] + list(moved)
    return __getattr__, lambda: [*names, *moved], public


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


def _warn(old: str, homes: list[str]) -> None:
    warn_the_caller(f"{old} is deprecated. Import from {' or '.join(homes)} instead.", DeprecationWarning)


class _OldModules:
    """Imports an old module as a stand-in that passes each name on to its new home."""

    def find_spec(self, name: str, target: Any = None) -> ModuleSpec | None:
        if not _homes(name):
            return None
        spec = ModuleSpec(name, self)  # type: ignore[arg-type]
        spec.submodule_search_locations = [_OLD_MODULES]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = _homes(module.__name__)
        _warn(module.__name__, homes)
        vars(module)["__getattr__"] = lambda name: _find(homes, name)


sys.path_importer_cache[_OLD_MODULES] = _OldModules()
