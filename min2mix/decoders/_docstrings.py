"""Completing a decoder's docstring with the options that its base classes describe."""

import inspect
import re

_SECTION = re.compile(r"^Parameters\n-+\n(.*?)(?=\n\n|\Z)", re.MULTILINE | re.DOTALL)
_ENTRY = re.compile(r"^(\w+(?:, \w+)*)(?: : .*)?(?:\n    .*)*", re.MULTILINE)
_POINTER = re.compile(r"\n\nSee `\w+` for the other options\.")
_NEXT_SECTION = re.compile(r"\n\n(?=[A-Z][a-z]+\n-+\n)|\Z")


def with_inherited_options(cls: type) -> str | None:
    """Return the class's docstring, with an entry for every option that it inherits and does not describe."""
    if not cls.__doc__:
        return None
    described: set[str] = set()
    entries = []
    for owner in cls.__mro__:
        section = _SECTION.search(inspect.cleandoc(owner.__doc__ or ""))
        for entry in _ENTRY.finditer(section[1] if section else ""):
            if not described.issuperset(names := entry[1].replace(",", " ").split()):
                described.update(names)
                entries.append(entry[0])
    text, parameters = (
        _POINTER.sub("", inspect.cleandoc(cls.__doc__)),
        "\n".join(["Parameters", "-" * 10, *entries]),
    )
    if _SECTION.search(text):
        return _SECTION.sub(lambda _: parameters, text, count=1)
    return _NEXT_SECTION.sub(lambda gap: f"\n\n{parameters}{gap[0]}", text, count=1)
