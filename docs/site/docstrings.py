"""A Griffe extension for the sentence with which many docstrings close, after their last section."""

import re
from typing import Any

import griffe

_CLOSING_REMARK = re.compile(r"\n\n(See [^\n]*(?:\n\S[^\n]*)*)\Z")
_FIRST_SECTION = re.compile(r"\n\n(?=[A-Z][A-Za-z ]+\n-{3,}\n)")


class RemarksFirst(griffe.Extension):
    """Move that sentence before the sections, where it is not taken for a parameter."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        text = obj.docstring.value if obj.docstring else ""
        remark, section = _CLOSING_REMARK.search(text), _FIRST_SECTION.search(text)
        if remark and section:
            obj.docstring.value = text[: section.start()] + remark[0] + text[section.start() : remark.start()]
