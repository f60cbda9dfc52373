"""Finding a release's files by name, wherever they lie below a folder."""

import json
import os
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from min2mix.data.datasets.parsers import holds_only_labels
from min2mix.data.datasets.releases import File
from min2mix.errors import InputError

# Lists of the sizes that the files below them should have: ours, and the one that MOABB fetches.
SIZES = "min2mix-sizes.json"
_LISTS_OF_SIZES = (SIZES, "sourcedata_provenance.json")
_BLOCK_BYTES = 2**20


class Found(NamedTuple):
    file: File
    paths: tuple[Path, ...]  # The recording, then its labels if they are apart.


class Copy(NamedTuple):
    """What there is of one subject."""

    files: list[Found]
    missing: list[str]
    n_present: int


class FileIndex:
    """The files below a folder, by name whatever the case.

    NEMAR's client writes a file under 64 MiB straight to its final name, so a broken transfer leaves a
    short one. A file that is shorter than the mirror states counts as absent.
    """

    def __init__(self, root: Path) -> None:
        self._paths: dict[str, list[Path]] = defaultdict(list)
        self._sizes: dict[Path, int] = {}
        visited = set()
        for folder, subfolders, files in os.walk(root.absolute(), followlinks=True):
            # Links to other disks are common in data folders, and a link may lead in a circle.
            visited.add(Path(folder).resolve())
            subfolders[:] = sorted(name for name in subfolders if Path(folder, name).resolve() not in visited)
            for name in files:
                self._paths[name.lower()].append(Path(folder, name))
                if name in _LISTS_OF_SIZES:
                    self._sizes = _stated_sizes(Path(folder, name)) | self._sizes

    def knows_size(self, path: Path) -> bool:
        return path in self._sizes

    def unfinished(self, below: Path) -> list[Path]:
        """Return the short files below a folder, each after the copies that MOABB has made of it."""
        short = [path for path in self._sizes if path.is_relative_to(below) and self._is_short(path)]
        copies = [
            other
            for path in short
            for other in self._paths[path.name.lower()]
            if other != path and other.is_file() and _is_start_of(other, path)
        ]
        return copies + short

    def _is_short(self, path: Path) -> bool:
        # A list is data from elsewhere, so only a file that was found counts.
        is_found = path in self._paths[path.name.lower()] and path.is_file()
        return is_found and path.stat().st_size < self._sizes.get(path, 0)

    def best_copy(self, layouts: list[list[File]], number: int) -> Copy:
        """Return a subject's files in the first format that is complete, or else in the fullest."""
        copies = []
        for layout in layouts:
            copies.append(self._copy(layout, number))
            if not copies[-1].missing:
                return copies[-1]
        return max(copies, key=lambda copy: copy.n_present)

    def _copy(self, layout: list[File], number: int) -> Copy:
        files, missing, n_present = [], [], 0
        for file in layout:
            paths = []
            for template, labels in ((file.name, False), (file.labels, True)):
                if template is None:
                    continue
                name = template.format(number)
                candidates = self._named(name, labels=labels)
                if path := self._whole(name, candidates):
                    paths.append(path)
                elif candidates:
                    missing.append(f"{name} (its download broke off)")
                else:
                    missing.append(f"{name} (the true labels)" if labels else name)
            files.append(Found(file, tuple(paths)))
            n_present += len(paths)
        return Copy(files, missing, n_present)

    def _named(self, name: str, *, labels: bool) -> list[Path]:
        return [
            path
            for path in self._paths.get(Path(name).name.lower(), ())
            if path.as_posix().lower().endswith(f"/{name.lower()}")
            and path.is_file()
            and (not name.endswith(".mat") or holds_only_labels(path) == labels)
        ]

    def _whole(self, name: str, paths: list[Path]) -> Path | None:
        """Choose among files of one name. One that is only the start of another is an unfinished copy."""
        short = [path for path in paths if self._is_short(path)]
        paths = [path for path in paths if not any(_is_start_of(path, part) for part in short)]
        if not paths:
            return None
        longest = max(paths, key=lambda path: path.stat().st_size)
        for other in paths:
            if not _is_start_of(other, longest):
                raise InputError(
                    f"There are two different files named {name}: {longest} and {other}. "
                    "Remove one, or give a --data-dir that holds only one."
                )
        return longest


def _stated_sizes(path: Path) -> dict[Path, int]:
    try:
        entries = json.loads(path.read_bytes())["files"]
        return {path.parent / entry["file"]: int(entry["bytes"]) for entry in entries if entry.get("bytes")}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):  # The list may be unfinished too.
        return {}


def _is_start_of(part: Path, whole: Path) -> bool:
    if part.samefile(whole):
        return True
    if part.stat().st_size > whole.stat().st_size:
        return False
    with part.open("rb") as one, whole.open("rb") as other:
        while block := one.read(_BLOCK_BYTES):
            if block != other.read(len(block)):
                return False
    return True
