"""NEMAR's mirror of a release's original files, which MOABB keeps in ``NEMAR/<id>/sourcedata``."""

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from min2mix._files import write_text
from min2mix.data.datasets.finding import SIZES, FileIndex

_SECONDS_TO_ANSWER = 10


def record_sizes(store: Path) -> None:
    """Keep the sizes that the mirror states, by which an unfinished file can later be told offline.

    The mirror is asked once and briefly. Offline, MOABB would go on trying for each subject.
    """
    import nemar

    with nemar.NEMARClient(metadata_timeout=_SECONDS_TO_ANSWER, max_retries=0) as client:
        index = client.fetch_index(store.name)
        manifest = client.fetch_manifest(index, index.resolve_version(None))
    files = [
        {"file": file.path, "bytes": file.size} for file in manifest if file.path.startswith("sourcedata/")
    ]
    write_text(store / SIZES, json.dumps({"files": files}))


def learn_sizes(paths: list[Path]) -> bool:
    """Ask about those of these files that came from a mirror. Return whether one answered."""
    stores = {store for path in paths for store in path.parents if store.parent.name == "NEMAR"}
    answered = False
    for store in stores:
        if (store / SIZES).is_file():
            continue
        with suppress(Exception):  # Offline, or without MOABB, the files are taken as they are.
            from moabb.utils import get_download_provider

            if get_download_provider() != "upstream":
                record_sizes(store)
                answered = True
    return answered


def store_of(source: Any, folder: Path) -> Path:
    return folder.absolute() / "NEMAR" / source.nemar_id


def remove_unfinished(source: Any, folder: Path) -> None:
    """Remove what broken transfers left of this dataset, since MOABB trusts any file that is in place."""
    for path in FileIndex(folder).unfinished(below=store_of(source, folder)):
        path.unlink(missing_ok=True)


def fetch_subject(source: Any, number: int, folder: Path, *, allow_whole: bool) -> Path:
    """Fetch one subject through MOABB, and return the folder of the mirrored files."""
    from nemar.errors import VerificationError

    files = store_of(source, folder) / "sourcedata"
    before = set(files.rglob("*"))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore" if allow_whole else "error", ".*downloading the whole")
            return Path(source.sourcedata_path(number, path=str(folder)))
    except RuntimeWarning:
        raise LookupError("it offers only the whole dataset") from None
    except Exception as error:
        # A file with the wrong checksum is left in place, at the right size.
        if isinstance(error.__cause__, VerificationError):
            for path in set(files.rglob("*")) - before:
                if path.is_file():
                    path.unlink()
        remove_unfinished(source, folder)
        raise
