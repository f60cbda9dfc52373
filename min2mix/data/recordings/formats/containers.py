"""Unpacking NPZ and MAT files into named arrays, within the size limit and without unpickling."""

import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from min2mix.data.recordings import limits
from min2mix.data.recordings.formats.array_names import KNOWN_NAMES, plain_name
from min2mix.data.recordings.formats.arrays import arrays_source
from min2mix.data.recordings.formats.matlab import runs_in
from min2mix.data.recordings.source import Request, Source
from min2mix.errors import InputError

_MAT_COMPRESSED = 15


def open_npz(path: Path, request: Request) -> Source:
    with zipfile.ZipFile(path) as archive:
        limits.check_size(sum(member.file_size for member in archive.infolist()), "Unpacked, the file")
    arrays = {}
    with np.load(path, allow_pickle=False) as file:
        for name in file.files:
            try:
                arrays[name] = np.asarray(file[name])
            except MemoryError:
                raise InputError(f"The file is damaged: {name} claims to be larger than all of it.") from None
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                arrays[name] = np.empty(0, object)
                if plain_name(name) in KNOWN_NAMES:
                    raise InputError(
                        f"{name} is stored as Python objects, and loading those could run code. Save it as "
                        f"plain numbers or text, as in numpy.array(list({name}))."
                    ) from None
    return arrays_source([arrays], request, first_sample=0)


def open_mat(path: Path, request: Request) -> Source:
    from pymatreader import read_mat

    check_mat_size(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About MATLAB objects, which hold no samples.
        variables = read_mat(path)
    problems: list[str] = []
    source = arrays_source(runs_in(variables, problems), request, first_sample=1)
    source.problems += problems
    return source


def check_mat_size(path: Path) -> None:
    """Refuse a MAT file by the sizes that it declares, before anything is unpacked."""
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(128)
    if b"7.3" in header[:20]:
        size = _hdf5_size(path)
    elif header[126:] in (b"IM", b"MI"):
        size = sum(_variable_sizes(path, "<II" if header[126:] == b"IM" else ">II"))
    limits.check_size(size, "Unpacked, the file")


def _variable_sizes(path: Path, tag: str) -> Iterator[int]:
    with path.open("rb") as file:
        file.seek(128)
        while len(start := file.read(8)) == 8:
            kind, size = struct.unpack(tag, start)
            end = file.tell() + size
            if kind == _MAT_COMPRESSED:
                size = struct.unpack(tag, zlib.decompressobj().decompress(file.read(1024), 8))[1]
            yield size
            file.seek(end)


def _hdf5_size(path: Path) -> int:
    import h5py

    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sum(sizes)
