import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

import min2mix
from min2mix.decoders import decoder_class

ROOT = Path(min2mix.__file__).parent
ORDER = [
    "data",
    "preprocessing",
    "layers",
    "training",
    "networks",
    "decoders",
    "storage",
    "serving",
    "live",
    "evaluation",
    "report",
    "audit",
    "papers",
    "recorder",
    "cli",
]
PACKAGES = [name for name in ORDER if (ROOT / name).is_dir()]
# `save`, `export` and `benchmark` hand over to the package that knows the file.
HAND_OVERS = {
    ("decoders/base.py", "storage"),
    ("decoders/base.py", "serving"),
    ("evaluation/runner.py", "report"),
}


def imports(folder):
    """Each file below the folder, with each dotted name of ours that it imports."""
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names = [(prefix + alias.name).split(".") for alias in node.names]
                yield from ((path.relative_to(ROOT), name[1:]) for name in names if name[0] == "min2mix")


def test_every_package_has_its_place():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} <= set(ORDER)


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_point_one_way(package):
    later = set(ORDER[ORDER.index(package) + 1 :])
    found = {(path.as_posix(), name[0]) for path, name in imports(ROOT / package) if later & set(name[:1])}
    assert found - HAND_OVERS == set()


def lazy_names(package):
    """Each name in a lazy package's stub, with the module that defines it."""
    stub = package / "__init__.pyi"
    nodes = ast.parse(stub.read_text(encoding="utf-8")).body if stub.is_file() else []
    lazy = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.level and node.module]
    return {alias.name: node.module.split(".") for node in lazy for alias in node.names}


def file_behind(name, package=ROOT):
    """The file that defines a dotted name."""
    first, *rest = name or ["__init__"]
    if (package / f"{first}.py").is_file():
        return (package / f"{first}.py").relative_to(ROOT)
    if (package / first).is_dir():
        return file_behind(rest, package / first)
    return file_behind(lazy_names(package).get(first, []), package)


def test_no_files_import_each_other_in_a_circle():
    graph = TopologicalSorter()
    for path, name in imports(ROOT):
        graph.add(path, file_behind(name))
    order = list(graph.static_order())  # A circle raises an error that names its files.
    assert order.index(Path("storage/decoder_file.py")) < order.index(Path("decoders/base.py"))


def test_an_underscore_is_imported_only_by_the_package_that_holds_it():
    def holder(name, place):
        above = ROOT.joinpath(*name[:place])
        return above if above.is_dir() else above.parent

    assert [
        (path.as_posix(), ".".join(name))
        for path, name in imports(ROOT)
        for place, part in enumerate(name)
        if part.startswith("_") and not (ROOT / path).is_relative_to(holder(name, place))
    ] == []


@pytest.mark.parametrize("name", min2mix.list_decoders())
def test_a_decoder_and_its_network_have_files_of_its_name(name):
    stem, kind = name.replace("-", "_"), decoder_class(name)
    assert kind.__module__.split(".")[2] == stem
    assert (ROOT / "networks" / f"{stem}.py").exists() == hasattr(kind, "model_")


@pytest.mark.parametrize("package", ["min2mix", *(f"min2mix.{name}" for name in PACKAGES[:-1])])
@pytest.mark.filterwarnings("ignore:min2mix.*is deprecated")
def test_public_names_are_documented_and_listed_for_editors(package):
    module = import_module(package)
    members = {name: getattr(module, name) for name in module.__all__}
    assert [name for name, member in members.items() if callable(member) and not member.__doc__] == []
    assert set(members) <= set(dir(module))


def test_importing_loads_nothing_heavy():
    program = "import sys, min2mix; print(sorted({'numpy', 'keras', 'mne'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
