"""Dataclasses that a decoder file can hold, under names that outlive their classes' and fields'."""

from dataclasses import fields
from typing import Any, ClassVar, Self


class Record:
    """A dataclass that declares its name in files, as in ``class BandPass(Step, stored_as="band-pass")``.

    A field is stored under its own name. One that is renamed keeps the old as ``stored_as`` in its metadata.
    """

    kinds: ClassVar[dict[str, type["Record"]]] = {}
    stored_as: ClassVar[str]

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        cls.stored_as = stored_as or cls.__name__
        Record.kinds[cls.stored_as] = cls

    def stored_values(self) -> dict[str, Any]:
        return {stored: getattr(self, name) for stored, name in self._stored_fields().items()}

    @classmethod
    def from_stored(cls, values: dict[str, Any]) -> Self:
        names = cls._stored_fields()
        return cls(**{names[stored]: value for stored, value in values.items()})

    @classmethod
    def _stored_fields(cls: Any) -> dict[str, str]:
        return {field.metadata.get("stored_as", field.name): field.name for field in fields(cls)}
