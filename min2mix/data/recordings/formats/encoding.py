"""Finding out how a text file is encoded."""

import codecs
from pathlib import Path

from min2mix.errors import InputError

LEGACY_ENCODING = "cp1252"

# UTF-32 comes first, as its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def text_encoding(path: Path) -> str:
    """Go by the byte-order mark or the zeros of UTF-16; else take UTF-8 if the whole file is that."""
    with path.open("rb") as file:
        block = file.read(2**20)
        for mark, encoding in _MARKS.items():
            if block.startswith(mark):
                return encoding
        even, odd = block[0:2000:2].count(0), block[1:2000:2].count(0)
        if max(even, odd) > 0.4 * len(block[:2000]) and min(even, odd) == 0:
            return "utf-16-be" if even else "utf-16-le"
        if even or odd:
            raise InputError("This is not a text file, whatever its suffix says.")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = file.read(2**20)
        except UnicodeDecodeError:
            return LEGACY_ENCODING
    return "utf-8-sig"
