"""The decoder file, ``.m2m``. docs/formats.md describes it."""

from importlib import import_module
from typing import Any

from min2mix._files import PathLike
from min2mix._version import __version__
from min2mix.decoders.catalogue import stored_class, stored_name
from min2mix.decoders.stored import FIT_VERSION
from min2mix.errors import InputError
from min2mix.preprocessing.records import Record
from min2mix.storage._archive import read_archive, write_archive

_KIND = "min2mix decoder"
# A record's name is known only once its class has been imported. These modules bring in all of them.
_MODULES_WITH_RECORDS = ("min2mix.preprocessing", "min2mix.decoders.control", "min2mix.decoders.min2mix")
# Version 1 used the names that classes happened to have.
_RECORDS_OF_VERSION_1 = {
    "TimeFirst": "time-first",
    "DoublePrecision": "double-precision",
    "StandardiseTrials": "standardise-trials",
    "StandardiseSubjects": "standardise-subjects",
    "BandPass": "band-pass",
    "FilterBank": "filter-bank",
    "FilterBankCSP": "filter-bank-csp",
    "LogVariance": "log-variance",
    "SelectFeatures": "select-features",
    "SpectralSpatialMaps": "spectral-spatial-maps",
    "TangentVectors": "tangent-vectors",
    "Preprocessor": "preprocessor",
    "Alignment": "euclidean-alignment",
    "RobustAlignment": "log-euclidean-alignment",
}


def write_decoder(path: PathLike, decoder: Any) -> None:
    content = {
        "decoder": stored_name(type(decoder)),
        "written_by": __version__,
        "options": decoder.get_params(deep=False),
        "fitted": decoder._stored_fit(),
    }
    write_archive(path, _KIND, FIT_VERSION, content)


def load_decoder(path: PathLike) -> Any:
    """Open a file that a decoder's ``save`` wrote.

    Parameters
    ----------
    path : path
        A ``.m2m`` file of this or any earlier release. No code in it is run.

    Returns
    -------
    Decoder
        Fitted, and of the class that was saved.
    """
    for module in _MODULES_WITH_RECORDS:
        import_module(module)
    version, content = read_archive(path, _KIND, FIT_VERSION, _record)
    try:
        decoder = stored_class(content["decoder"])().set_params(**content["options"])
        decoder._restore_fit(decoder._migrated(content["fitted"], version))
        decoder.preprocessor_.steps  # noqa: B018
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is a damaged decoder file: {error}") from None
    return decoder


def _record(version: int, name: str, values: dict[str, Any]) -> Record:
    return Record.kinds[_RECORDS_OF_VERSION_1.get(name, name) if version == 1 else name].from_stored(values)
