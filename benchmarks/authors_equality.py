"""From the same weights and batch, compare our outputs, losses and one training step with the authors'.

Each package runs in an environment of its own, which docs/migrating.md describes. Every figure printed is the
norm of the difference, as a share of the norm of their values (for a step: of their change in the weights).
"""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import keras
import numpy as np
from sklearn.utils.class_weight import compute_sample_weight

from min2mix import networks
from min2mix.storage import load_authors_weights

NETWORKS = {
    "min2net": networks.min2net,
    "min2net-without-decoder": partial(networks.min2net, decoder=False),
    "min2net-without-triplet": partial(networks.min2net, triplet=False),
    "mixnet": networks.mixnet,
    "mixnet-min2net": partial(networks.min2net, squared=False),
    "eegnet": partial(networks.eegnet, normalise="time"),
    "deepconvnet": networks.deepconvnet,
    "spectral-spatial-cnn": lambda size, _, n_bands: networks.spectral_spatial_cnn(size, n_bands),
}
OPTIMISERS = {"sgd": partial(keras.optimizers.SGD, 0.1), "adam": partial(keras.optimizers.Adam, epsilon=1e-8)}
LIMIT = 1e-3


def differences(path: Path) -> dict[str, float]:
    """Compare with one record that authors_reference.py wrote."""
    theirs = dict(np.load(path))
    x, options = (
        theirs["x"],
        {name: theirs[name].tolist() for name in {"loss_weights", "margin"} & set(theirs)},
    )

    def loaded(name: str) -> keras.Model:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "weights.h5").write_bytes(theirs[name].tobytes())
            return load_authors_weights(
                NETWORKS[path.stem](*x.shape[1:], **options), Path(folder, "weights.h5")
            )

    start = loaded("weights")
    outputs = start(x)
    outputs = outputs if isinstance(outputs, dict) else {"probabilities": outputs}
    found = {name: gap(outputs[name], theirs[name]) for name in outputs if name in theirs}
    for name, optimiser in OPTIMISERS.items() if "losses" in theirs else ():
        model, expected = loaded("weights"), loaded(f"after_{name}")
        model.compile(optimiser())
        weights = compute_sample_weight("balanced", theirs["y"]).astype("float32")
        logs = model.train_on_batch(x, theirs["y"], weights, return_dict=True)
        for task, loss in zip(model.task_names, theirs["losses"], strict=True):
            found[f"{task} loss"] = gap(logs[f"{task}_loss"], loss)
        found[f"{name} step"] = gap(
            trainable(model) - trainable(start), trainable(expected) - trainable(start)
        )
        found["batch-norm statistics"] = gap(statistics(model), statistics(expected))
    return found


def gap(ours, theirs) -> float:
    return float(np.linalg.norm(np.ravel(ours) - np.ravel(theirs)) / np.linalg.norm(np.ravel(theirs)))


def trainable(model: keras.Model) -> np.ndarray:
    return np.concatenate([np.ravel(weight) for weight in model.trainable_weights])


def statistics(model: keras.Model) -> np.ndarray:
    return np.concatenate([weight for layer in model.layers for weight in layer.non_trainable_weights])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--min2net", metavar="PYTHON", required=True)
    parser.add_argument("--mixnet", metavar="PYTHON", required=True)
    parser.add_argument("--keep", metavar="FOLDER", type=Path, help="keep the records, as the tests do three")
    arguments = parser.parse_args()
    # Only oneDNN runs their channels-first baselines on a CPU.
    environment = {**os.environ, "TF_ENABLE_ONEDNN_OPTS": "1"}
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for package in ("min2net", "mixnet"):
            command = [getattr(arguments, package), Path(__file__).with_name("authors_reference.py")]
            subprocess.run(
                [*command, package, folder], env=environment, stdout=subprocess.DEVNULL, check=True
            )
        results = {name: differences(folder / f"{name}.npz") for name in NETWORKS}
    for name, found in results.items():
        print(f"{name}:", ", ".join(f"{what} {value:.0e}" for what, value in found.items()))
    sys.exit(not all(value < LIMIT for found in results.values() for value in found.values()))


if __name__ == "__main__":
    main()
