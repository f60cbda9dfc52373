"""A versioned zip of JSON and NumPy arrays. Reading one runs no code."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from min2mix._files import PathLike, atomic_file
from min2mix.errors import InputError
from min2mix.preprocessing.records import Record

# Makes a record from the archive's version, the record's name and its fields.
RecordBuilder = Callable[[int, str, dict[str, Any]], Record]

MAX_UNPACKED_BYTES = 4 * 2**30
_MANIFEST = "manifest.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    TypeError,
    ValueError,
    RuntimeError,
    MemoryError,
)


def write_archive(path: PathLike, kind: str, version: int, content: Mapping[str, Any]) -> None:
    """Store nested dicts, lists, tuples, arrays, data frames and records atomically."""
    arrays: list[np.ndarray] = []
    manifest = {"format": kind, "version": version, "content": _encode(content, arrays)}
    with atomic_file(path) as file, zipfile.ZipFile(file, "w") as archive:
        # A bare ZipInfo carries no time, so equal content gives equal bytes.
        archive.writestr(zipfile.ZipInfo(_MANIFEST), json.dumps(manifest), zipfile.ZIP_DEFLATED)
        for number, array in enumerate(arrays):
            buffer = io.BytesIO()
            np.save(buffer, array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{number}.npy"), buffer.getvalue(), zipfile.ZIP_DEFLATED)


def read_archive(path: PathLike, kind: str, newest: int, record: RecordBuilder) -> tuple[int, dict[str, Any]]:
    """Return the version and the content that `write_archive` stored."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES // 2**30} GiB.")
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] != kind:
                raise InputError(f"{path} is not a {kind} file.")
            if manifest["version"] > newest:
                raise InputError(
                    f"{path} has format version {manifest['version']}, and this min2mix reads up to "
                    f"{newest}. Upgrade min2mix to open it."
                )
            version = manifest["version"]
            return version, _decode(manifest["content"], archive, partial(record, version))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except _DAMAGE as error:
        raise InputError(f"{path} is not a {kind} file, or it is truncated or damaged ({error}).") from None


def _encode(value: Any, arrays: list[np.ndarray]) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        arrays.append(np.array(value.tolist()) if value.dtype == object else value)
        return {"array": f"{len(arrays) - 1}.npy"}
    if isinstance(value, pd.DataFrame):
        return {"frame": {name: _encode(value[name].to_numpy(), arrays) for name in value}}
    if isinstance(value, Record):
        values = {name: _encode(item, arrays) for name, item in value.stored_values().items()}
        return {"record": value.stored_as, "fields": values}
    if isinstance(value, Mapping):
        return {"dict": [[_encode(key, arrays), _encode(item, arrays)] for key, item in value.items()]}
    if isinstance(value, tuple):
        return {"tuple": [_encode(item, arrays) for item in value]}
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"Cannot store {value!r}: only numbers, text and arrays can be saved.")


def _decode(value: Any, archive: zipfile.ZipFile, record: Callable[[str, dict[str, Any]], Record]) -> Any:
    def decode(item: Any) -> Any:
        return _decode(item, archive, record)

    match value:
        case {"array": name}:
            return np.lib.format.read_array(io.BytesIO(archive.read(name)), allow_pickle=False)
        case {"frame": dict(columns)}:
            return pd.DataFrame({name: decode(column) for name, column in columns.items()})
        case {"record": name, "fields": dict(values)}:
            return record(name, {field: decode(item) for field, item in values.items()})
        case {"dict": pairs}:
            return {decode(key): decode(item) for key, item in pairs}
        case {"tuple": items}:
            return tuple(map(decode, items))
        case list():
            return list(map(decode, value))
    return value
