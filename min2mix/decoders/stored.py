"""What of a fitted decoder goes into files, pickles and copies."""

from typing import Any, ClassVar

from min2mix.decoders.migrations import migrate
from min2mix.errors import InputError

FIT_VERSION = 3


class StoresFit:
    """Keeps a fit under the names that its class declares, so that attributes are free to change."""

    # The name in a file, which never changes, and the attribute that holds its value.
    _stored: ClassVar[dict[str, str]] = {}
    # Attributes that are rebuilt on demand, and so neither pickled nor copied.
    _transient: ClassVar[tuple[str, ...]] = ()

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "classes_")

    def __getstate__(self) -> dict[str, Any]:
        if not self.__sklearn_is_fitted__():
            return dict(vars(self))
        declared = {*self._stored.values(), *self._transient}
        others = {name: value for name, value in vars(self).items() if name not in declared}
        return {**others, "(fit)": (FIT_VERSION, self._stored_fit())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        attributes = dict(state)
        # Version 1 pickled the fit as plain attributes.
        version, fit = attributes.pop("(fit)", (1, state if "classes_" in state else None))
        if version > FIT_VERSION:
            raise InputError("This decoder was pickled by a newer min2mix. Upgrade min2mix to open it.")
        vars(self).update(attributes)
        if fit is not None:
            self._restore_fit(self._migrated(fit, version))

    def _stored_fit(self) -> dict[str, Any]:
        return {name: getattr(self, attribute) for name, attribute in self._stored.items()}

    def _migrated(self, fit: dict[str, Any], version: int) -> dict[str, Any]:
        return migrate(self, fit, version)

    def _restore_fit(self, fit: dict[str, Any]) -> None:
        for name, attribute in self._stored.items():
            setattr(self, attribute, fit[name])
