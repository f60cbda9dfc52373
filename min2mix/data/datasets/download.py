"""Fetching a release through MOABB, into the folder where MNE and MOABB keep data."""

import sys
from contextlib import redirect_stdout
from pathlib import Path

from min2mix.data.datasets.releases import Release
from min2mix.errors import InputError


def download_folder(release: Release) -> Path:
    """Return the folder MOABB would use, so that its earlier downloads are found."""
    from mne import get_config

    chosen = get_config(f"MNE_DATASETS_{release.moabb_sign}_PATH") or get_config("MNE_DATA")
    return Path(chosen or "~/mne_data").expanduser()


def download(release: Release, subjects: list[str], folder: Path) -> None:
    """Fetch the subjects' files. MOABB keeps those already in place and shows the others' progress."""
    by_hand = f"get the files from {release.home} and give their folder as --data-dir"
    try:
        import moabb.datasets
    except ImportError:
        raise InputError(
            f"{len(subjects)} subjects of {release.title} are not in {folder}. "
            f"To download them, pip install 'min2mix[datasets]'; or {by_hand}."
        ) from None

    source = getattr(moabb.datasets, release.moabb_class)()
    for count, subject in enumerate(subjects, 1):
        print(f"Downloading subject {subject} ({count} of {len(subjects)}) to {folder}", file=sys.stderr)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Standard output is for results.
            with redirect_stdout(sys.stderr):
                source.data_path(release.subjects[subject], path=str(folder))
        except Exception as error:  # From requests, pooch, zipfile or MOABB itself.
            raise InputError(
                f"Could not download subject {subject} of {release.title}: {error}. "
                f"Finished files are kept, so try again; or {by_hand}."
            ) from error
