"""Printing for whichever console and shell the user has."""

import codecs
import io
import re
import shlex
import sys
from collections.abc import Iterable

_LOOK_ALIKES = str.maketrans({"µ": "u", "μ": "u", "±": "+/-", "×": "x", "–": "-", "−": "-", "…": "..."})
_PLAIN_ON_WINDOWS = re.compile(r"--?[\w-]+|[\w./\\:][\w./\\:=+-]*")
_WINDOWS_SHELLS = ("cmd", "powershell", "pwsh")


def survive_any_encoding() -> None:
    """Have standard output and error spell out the characters that their encoding lacks."""
    codecs.register_error("min2mix", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="min2mix")


def shell_command(words: Iterable[object]) -> str:
    """Join words into a command that can be pasted into the shell in use."""
    shell = _shell()
    if shell not in _WINDOWS_SHELLS:
        return shlex.join(map(str, words))
    return " ".join(_quote_for_windows(str(word), shell) for word in words)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return lacking.translate(_LOOK_ALIKES).encode("ascii", "backslashreplace").decode(), error.end


def _shell() -> str:
    if sys.platform != "win32":
        return "sh"
    import shellingham

    try:
        return shellingham.detect_shell()[0]
    except OSError:  # Started by an editor or a notebook.
        return "cmd"


def _quote_for_windows(word: str, shell: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    if shell == "cmd":
        # Quotes do not keep cmd from expanding %NAME%, so each percent sign is escaped outside them.
        return "^%".join(_in_double_quotes(part) if part else "" for part in word.split("%")) or '""'
    if shell == "powershell":
        # Before version 7 it hands a word on unescaped, and in quotes if it has a space.
        word = re.sub(r'(\\*)"', r'\1\1\\"', word) or '""'
        word = re.sub(r"(\\+)\Z", r"\1\1", word) if " " in word else word
    # PowerShell takes curly quotes for straight ones.
    return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", word) + "'"


def _in_double_quotes(text: str) -> str:
    """Quote as a Windows program reads its arguments: backslashes count double only before a quote."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'
