"""Finding a release's files by name, wherever they lie below a folder."""

import filecmp
import os
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from min2mix.data.datasets.parsers import holds_only_labels
from min2mix.data.datasets.releases import File
from min2mix.errors import InputError


class Found(NamedTuple):
    file: File
    paths: tuple[Path, ...]  # The recording, then its labels if they are apart.


class Copy(NamedTuple):
    """What there is of one subject."""

    files: list[Found]
    missing: list[str]
    n_present: int


class FileIndex:
    """The files below a folder, by name whatever the case."""

    def __init__(self, root: Path) -> None:
        self._paths: dict[str, list[Path]] = defaultdict(list)
        visited = set()
        for folder, subfolders, files in os.walk(root.absolute(), followlinks=True):
            # Links to other disks are common in data folders, and a link may lead in a circle.
            visited.add(Path(folder).resolve())
            subfolders[:] = sorted(name for name in subfolders if Path(folder, name).resolve() not in visited)
            for name in files:
                self._paths[name.lower()].append(Path(folder, name))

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
                if path := self._find(name, labels=labels):
                    paths.append(path)
                else:
                    missing.append(f"{name} (the true labels)" if labels else name)
            files.append(Found(file, tuple(paths)))
            n_present += len(paths)
        return Copy(files, missing, n_present)

    def _find(self, name: str, *, labels: bool) -> Path | None:
        paths = [
            path
            for path in self._paths.get(Path(name).name.lower(), ())
            if path.as_posix().lower().endswith(f"/{name.lower()}")
            and path.is_file()
            and (not name.endswith(".mat") or holds_only_labels(path) == labels)
        ]
        for other in paths[1:]:
            if not (other.samefile(paths[0]) or filecmp.cmp(other, paths[0])):
                raise InputError(
                    f"There are two different files named {name}: {paths[0]} and {other}. "
                    "Remove one, or give a --data-dir that holds only one."
                )
        return paths[0] if paths else None
