"""Multi-task models, their losses and batches, and gradient blending. All work with plain Keras."""

import min2mix._backend  # noqa: F401
from min2mix.training.batches import mined_triplets, triplet_batches
from min2mix.training.blending import GradientBlending
from min2mix.training.model import MultiTaskModel
from min2mix.training.tasks import Center, CrossEntropy, Reconstruction, Task, Triplet
from min2mix.training.triplet import TripletSemiHardLoss, semi_hard_triplets, triplet_semihard_loss

__all__ = [
    "Center",
    "CrossEntropy",
    "GradientBlending",
    "MultiTaskModel",
    "Reconstruction",
    "Task",
    "Triplet",
    "TripletSemiHardLoss",
    "mined_triplets",
    "semi_hard_triplets",
    "triplet_batches",
    "triplet_semihard_loss",
]
