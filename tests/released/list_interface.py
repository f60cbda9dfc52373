"""Print the public names, arguments and flags of the min2mix that Python finds, for ``VERSION.txt`` here.

A line is ``package:name`` or ``command:name`` and its arguments. ``=name`` is a keyword-only argument.
"""

import inspect
from importlib import import_module
from pathlib import Path

import typer

import min2mix
from min2mix.cli import _build_app

MARKS = {"KEYWORD_ONLY": "=", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}


def arguments(member):
    if not is_ours(member) or not callable(member):
        return []
    try:
        parameters = inspect.signature(member).parameters.values()
    except ValueError:  # An exception or an enumeration.
        return []
    return [MARKS.get(parameter.kind.name, "") + parameter.name for parameter in parameters]


def is_ours(member):
    return (getattr(member, "__module__", None) or "").partition(".")[0] == "min2mix"


def own_members(kind):
    """The public methods and properties that we give a class, less those that scikit-learn generates."""
    names = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)}
    names = {name for name in names if not name.startswith("_") and not name.endswith("_request")}
    return [name for name in sorted(names) if hasattr(inspect.getattr_static(kind, name), "__get__")]


def rows():
    root, seen = Path(min2mix.__file__).parent, set()
    folders = sorted(path.parent.relative_to(root.parent).parts for path in root.rglob("__init__.py"))
    for package in [".".join(parts) for parts in folders if not any(part[0] == "_" for part in parts)]:
        module = import_module(package)
        for name in sorted(getattr(module, "__all__", ())):
            member = getattr(module, name)
            # Arguments and methods are listed at the first place that offers the name.
            is_first = id(member) not in seen
            seen.add(id(member))
            yield f"{package}:{name}", *(arguments(member) if is_first else ())
            if is_first and inspect.isclass(member):
                for own in own_members(member):
                    yield f"{package}:{name}.{own}", *arguments(getattr(member, own))
    for name, command in typer.main.get_command(_build_app()).commands.items():
        flags = [flag for option in command.params for flag in (*option.opts, *option.secondary_opts)]
        yield f"command:{name}", *(flag for flag in flags if flag.startswith("-"))


if __name__ == "__main__":
    for row in rows():
        print(*row)
