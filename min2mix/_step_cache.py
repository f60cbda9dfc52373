"""Keeping XLA's machine code for a step between processes.

XLA can keep what it compiles in a folder, but runs whatever it finds there unchecked, and fails if it
cannot write. So it gets a scratch folder of this process's own. Around a step's first run, its code is
copied there from an entry with a checksum, or from there into a new entry.
"""

import atexit
import hashlib
import os
import platform
import re
import shutil
import tempfile
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from min2mix._files import atomic_file, cache_folder

MOST_BYTES = 256 * 2**20

_SCRATCH_PREFIX = "min2mix-xla-"
_FOLDER_FLAG = "--tf_xla_persistent_cache_directory"
_CPU_ONLY_FLAG = "--tf_xla_persistent_cache_device_types=CPU"
_OUR_FLAGS = re.compile(f' {_FOLDER_FLAG}="[^"]*{_SCRATCH_PREFIX}[^"]*" {_CPU_ONLY_FLAG}')
_lock = threading.Lock()


def reuses_steps() -> bool:
    """The one switch for this cache and for sharing steps within a process."""
    return os.environ.get("MIN2MIX_REUSE_STEPS", "").lower() not in ("0", "false", "no", "off")


@cache
def scratch_folder() -> Path | None:
    """Make the folder and name it to XLA, which reads its flags when TensorFlow runs its first operation."""
    if "TF_XLA_FLAGS" in os.environ:
        os.environ["TF_XLA_FLAGS"] = _users_flags()
    flags = _users_flags()
    # Flags that do not start with a dash are the name of a file of flags.
    if not reuses_steps() or "persistent_cache" in flags or flags.strip()[:1] not in ("", "-"):
        return None
    try:
        folder = Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX))
    except OSError:
        return None
    atexit.register(_remove, folder, owner=os.getpid())
    os.environ["TF_XLA_FLAGS"] = f'{flags} {_FOLDER_FLAG}="{folder.as_posix()}" {_CPU_ONLY_FLAG}'
    return folder


def _remove(scratch: Path, owner: int) -> None:
    if os.getpid() == owner:  # A forked child inherits this call.
        shutil.rmtree(scratch, ignore_errors=True)


def _users_flags() -> str:
    """Without those that this process, or the one that started it, has added."""
    return _OUR_FLAGS.sub("", os.environ.get("TF_XLA_FLAGS", ""))


@contextmanager
def kept_code(step: str, tensorflow_version: str) -> Iterator[None]:
    """Surround the first run of a step, whose name must follow from all that it computes."""
    scratch, entry = scratch_folder(), _entry(step, tensorflow_version)
    if scratch is None or entry is None:
        yield
        return
    with _lock:
        _empty(scratch)
        offered = _unpack(entry, scratch)
        try:
            yield
        except Exception:
            with suppress(OSError):
                entry.unlink()
            raise
        else:
            with suppress(OSError):
                if compiled := set(scratch.glob("*.pb")) - offered:
                    _pack(compiled, entry)
                    _trim(entry.parents[1])
        finally:
            _empty(scratch)


def _entry(step: str, tensorflow_version: str) -> Path | None:
    """Where a step's code belongs. None if that place is not the user's alone, since the code gets run."""
    try:
        root = cache_folder() / "compiled"
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = root.stat()
    except (OSError, RuntimeError):
        return None
    if os.name == "posix" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    settings = _digest(step, _users_flags(), os.environ.get("XLA_FLAGS", ""))
    return root / f"tensorflow-{tensorflow_version}-{_digest(_processor())[:12]}" / f"{settings}.zip"


@cache
def _processor() -> str:
    """The processor's model and instruction sets or, where the system does not list them, the machine."""
    try:
        first = Path("/proc/cpuinfo").read_text(encoding="utf-8").partition("\n\n")[0]
    except OSError:
        first = ""
    facts = re.findall(r"^(?:model|cpu family|flags|Features|CPU part).*", first, re.MULTILINE)
    return "\n".join([platform.system(), platform.machine(), *(facts or [platform.node()])])


def _digest(*parts: str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _unpack(entry: Path, scratch: Path) -> set[Path]:
    try:
        with zipfile.ZipFile(entry) as archive:
            # Reading checks each file's CRC.
            files = {scratch / Path(name).name: archive.read(name) for name in archive.namelist()}
        for path, content in files.items():
            with atomic_file(path) as file:
                file.write(content)
    except Exception:  # Absent or damaged in whatever way, it is compiled again.
        return set()
    with suppress(OSError):
        entry.touch()
    return set(files)


def _pack(files: set[Path], entry: Path) -> None:
    with atomic_file(entry) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out:
        for path in files:
            out.write(path, path.name)


def _trim(root: Path) -> None:
    """Remove what was used longest ago, of any version or processor, until the rest is within the bound."""
    statuses = {path: path.stat() for path in root.glob("tensorflow-*/*")}
    total = 0
    for path in sorted(statuses, key=lambda path: statuses[path].st_mtime_ns, reverse=True):
        total += statuses[path].st_size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)


def _empty(scratch: Path) -> None:
    with suppress(OSError):
        for path in scratch.glob("*.pb"):
            path.unlink()
