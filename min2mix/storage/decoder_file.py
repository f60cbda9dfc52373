"""The decoder file, ``.m2m``. docs/formats.md describes it."""

from typing import Any

from min2mix._files import PathLike
from min2mix._version import __version__
from min2mix.decoders.catalogue import CATALOGUE, decoder_class, get_decoder
from min2mix.errors import InputError
from min2mix.preprocessing import Alignment, Preprocessor, Step
from min2mix.preprocessing.robust_alignment import RobustAlignment
from min2mix.storage._archive import read_archive, write_archive

_KIND = "min2mix decoder"
_VERSION = 1


def write_decoder(path: PathLike, decoder: Any) -> None:
    kind = type(decoder)
    names = [name for name, entry in CATALOGUE.items() if entry.class_name == kind.__name__]
    if not names or decoder_class(names[0]) is not kind:
        raise InputError(
            f"{kind.__name__} is your own class, and a decoder file holds no code to rebuild it from. "
            "Pickle it, or export it."
        )
    options = decoder.get_params(deep=False)
    fitted = {name: value for name, value in decoder.__getstate__().items() if name not in options}
    content = {"decoder": names[0], "written_by": __version__, "options": options, "fitted": fitted}
    write_archive(path, _KIND, _VERSION, content)


def load_decoder(path: PathLike) -> Any:
    """Open a file that a decoder's ``save`` wrote."""
    records = {**Step.kinds, **{kind.__name__: kind for kind in (Preprocessor, Alignment, RobustAlignment)}}
    content = read_archive(path, _KIND, _VERSION, records)
    try:
        decoder = get_decoder(content["decoder"], **content["options"])
        if any(hasattr(type(decoder), name) for name in content["fitted"]):
            raise ValueError("it replaces a method")
        decoder.__setstate__(content["fitted"])
        decoder.classes_, decoder.preprocessor_.steps  # noqa: B018
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is a damaged decoder file: {error}") from None
    return decoder
