"""SavedModels for TF Serving that take raw trials. Importing this imports TensorFlow."""

from min2mix.serving.servable import Servable
from min2mix.serving.versions import export

__all__ = ["Servable", "export"]
