"""What in a recording tells the classes apart. Calling this package calls its function `audit`."""

import inspect
import sys
from types import ModuleType

from min2mix.audit.runner import audit

__all__ = ["audit"]


# Python binds `min2mix.audit` to this package when it is imported, so a function cannot have that name.
class _CallablePackage(ModuleType):
    __call__ = staticmethod(audit)
    __signature__ = inspect.signature(audit)


sys.modules[__name__].__class__ = _CallablePackage
