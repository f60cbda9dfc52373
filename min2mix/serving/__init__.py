"""SavedModels for TF Serving that take raw trials. Importing this imports TensorFlow."""

import min2mix._backend  # noqa: F401
from min2mix.serving.servable import Servable
from min2mix.serving.versions import export

__all__ = ["Servable", "export"]
