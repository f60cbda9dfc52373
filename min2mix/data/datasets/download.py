"""Fetching a release through MOABB, into the folder where MNE and MOABB keep data."""

import sys
import time
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from min2mix.data.datasets import mirror
from min2mix.data.datasets.finding import FileIndex
from min2mix.data.datasets.releases import Release
from min2mix.errors import InputError

_SECONDS_BEFORE_RETRIES = (1, 3)


def download_folder(release: Release) -> Path:
    """Return the folder MOABB would use, so that its earlier downloads are found."""
    from mne import get_config

    chosen = get_config(f"MNE_DATASETS_{release.moabb_sign}_PATH") or get_config("MNE_DATA")
    return Path(chosen or "~/mne_data").expanduser()


def download(release: Release, subjects: list[str], folder: Path) -> None:
    """Fetch the subjects' files from NEMAR's mirror, or else from their authors' server.

    MOABB keeps those already in place, shows the others' progress, and can be told to use one source only.
    """
    by_hand = f"get the files from {release.home} and give their folder as --data-dir"
    try:
        import moabb.datasets
        from moabb.utils import get_download_provider
    except ImportError:
        raise InputError(
            f"{len(subjects)} subjects of {release.title} are not in {folder}. "
            f'To download them, pip install "min2mix[datasets]"; or {by_hand}.'
        ) from None

    source, provider = getattr(moabb.datasets, release.moabb_class)(), get_download_provider()
    required = provider == "nemar"
    use_mirror = False
    if source.nemar_id is not None:
        use_mirror = provider != "upstream" and _try_mirror(source, folder, required=required)
        mirror.remove_unfinished(source, folder)
    # A mirror that does not list its files by subject can only be fetched whole.
    allow_whole = required or len(subjects) >= release.n_subjects - len(release.excluded)
    for count, subject in enumerate(subjects, 1):
        print(f"Downloading subject {subject} ({count} of {len(subjects)}) to {folder}", file=sys.stderr)
        number = release.subjects[subject]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Standard output is for results.
            with redirect_stdout(sys.stderr):
                mirrored = None
                if use_mirror:
                    mirrored = _from_mirror(source, number, folder, allow_whole, required=required)
                    # What stopped the mirror would stop it for the next subject too.
                    use_mirror = mirrored is not None
                if mirrored is None or _lacks_files(mirrored, release, number):
                    _from_authors(source, number, folder, mirrored)
        except Exception as error:  # From requests, pooch, zipfile or MOABB itself.
            raise InputError(
                f"Could not download subject {subject} of {release.title}: {error}. "
                f"Finished files are kept, so try again; or {by_hand}."
            ) from error


def _try_mirror(source: Any, folder: Path, *, required: bool) -> bool:
    """Record the mirror's sizes before any transfer, and return whether to fetch from it."""
    try:
        mirror.record_sizes(mirror.store_of(source, folder))
    except Exception as error:
        if required:
            return True  # MOABB is more patient, and its error is the one to report.
        print(f"The NEMAR mirror does not answer, so the authors' server is used: {error}", file=sys.stderr)
        return False
    return True


def _from_mirror(source: Any, number: int, folder: Path, allow_whole: bool, *, required: bool) -> Path | None:
    """Return the folder of the mirrored files, or None if the mirror did not give this subject."""
    try:
        return mirror.fetch_subject(source, number, folder, allow_whole=allow_whole)
    except Exception as error:
        if required:
            raise
        print(f"The NEMAR mirror does not give these files, so the authors' server is used: {error}")
    return None


def _lacks_files(mirrored: Path, release: Release, number: int) -> bool:
    layouts = [list(files) for files in (release.files, release.other_files) if files]
    return bool(FileIndex(mirrored).best_copy(layouts, number).missing)


def _from_authors(source: Any, number: int, folder: Path, mirrored: Path | None) -> None:
    """MOABB takes from the mirrored files what it can, such as an archive to unpack, and fetches the rest."""
    from moabb.datasets.download import active_sourcedata_store
    from requests import exceptions

    # A stall in mid-transfer is a ConnectionError, and so is a TLS fault.
    passing = (exceptions.ChunkedEncodingError, exceptions.ConnectionError, exceptions.Timeout)
    with active_sourcedata_store(mirrored):
        for seconds in _SECONDS_BEFORE_RETRIES:
            try:
                source.data_path(number, path=str(folder))
                return
            except passing as error:
                print(f"The transfer failed ({type(error).__name__}). Trying again.")
                time.sleep(seconds)
        source.data_path(number, path=str(folder))
