import ast
from importlib import import_module
from pathlib import Path

import pytest

import min2mix

ORDER = [
    "data",
    "preprocessing",
    "layers",
    "training",
    "networks",
    "serving",
    "decoders",
    "evaluation",
    "deploy",
    "cli",
]


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("min2mix."))


@pytest.mark.parametrize("package", ORDER)
def test_imports_point_one_way(package):
    later = set(ORDER[ORDER.index(package) + 1 :])
    files = Path(min2mix.__file__).with_name(package).rglob("*.py")
    assert {(path.name, name) for path in files for name in imported_packages(path) if name in later} == set()


@pytest.mark.parametrize("package", ["min2mix", *(f"min2mix.{name}" for name in ORDER[:-1])])
def test_public_names_exist_and_are_documented(package):
    module = import_module(package)
    members = {name: getattr(module, name) for name in module.__all__}
    assert [name for name, member in members.items() if callable(member) and not member.__doc__] == []
