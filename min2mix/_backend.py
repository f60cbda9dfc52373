"""Importing this refuses any Keras backend but TensorFlow. Packages that use Keras import it first.

Keras is not imported to find out: a backend that is not installed would fail with a traceback of its own,
and once Keras has loaded, only a new Python process can choose another.
"""

import json
import os
import sys
from pathlib import Path

from min2mix.errors import InputError


def _refuse_other_backends() -> None:
    settings = Path(os.environ.get("KERAS_HOME", Path("~", ".keras")), "keras.json")
    if loaded := sys.modules.get("keras"):
        backend = loaded.config.backend()
    else:
        backend = os.environ.get("KERAS_BACKEND") or _stored_backend(settings)
    if backend != "tensorflow":
        restart = " Keras is already loaded, so then restart Python." if loaded else ""
        raise InputError(
            f"min2mix needs Keras's TensorFlow backend, but Keras is set to {backend!r}. Set the environment "
            f'variable KERAS_BACKEND=tensorflow, or put os.environ["KERAS_BACKEND"] = "tensorflow" at the '
            f"top of your program. That overrides {settings} without changing it.{restart}"
        )


def _stored_backend(settings: Path) -> str:
    try:
        return json.loads(settings.expanduser().read_bytes()).get("backend", "tensorflow")
    except (OSError, RuntimeError, ValueError):
        return "tensorflow"


_refuse_other_backends()
