"""Record what the authors' packages compute, for authors_equality.py. Runs in their environments.

Usage: authors_reference.py {min2net,mixnet} FOLDER

Each network gets an ``.npz`` with a weights file that the package wrote, a batch, and its outputs for it.
MIN2Net and MixNet are first fitted on noise, and also give their losses and the weights after one step.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import tensorflow as tf

LOSS_WEIGHTS = [0.5, 0.3, 1.0]
MARGIN = 0.7
OPTIMISERS = {
    # Adam's first step shows little more than the signs of the gradients, and this shows their sizes.
    "sgd": lambda: tf.keras.optimizers.SGD(0.1),
    "adam": lambda: tf.keras.optimizers.Adam(1e-3, epsilon=1e-8),
}
RNG = np.random.default_rng(0)
LABELS = np.array([0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0, 0])


def noise(*shape):
    return RNG.normal(0, 3, (len(LABELS), *shape)).astype("float32")


def file_bytes(path):
    return np.frombuffer(Path(path).read_bytes(), np.uint8)


def saved_weights(model, folder):
    model.save_weights(f"{folder}/weights.h5")
    return file_bytes(f"{folder}/weights.h5")


def outputs(model, x, names):
    return dict(zip(names, tf.nest.flatten(model.predict(x))))


def autoencoder(peer, step, folder):
    """``step(model, optimiser, x)`` trains the package's way on one batch, and returns the three losses."""
    x = noise(*peer.input_shape)
    peer.fit(noise(*peer.input_shape), LABELS, noise(*peer.input_shape), LABELS)
    record = {"weights": file_bytes(peer.weights_dir), "x": x[:, 0], "y": LABELS}
    for name, optimiser in OPTIMISERS.items():
        model = peer.build()
        model.load_weights(peer.weights_dir)
        record.update(outputs(model, x, ["reconstruction", "embedding", "probabilities"]))
        record["losses"] = np.array(step(model, optimiser(), x))
        record[f"after_{name}"] = saved_weights(model, folder)
    return {**record, "loss_weights": LOSS_WEIGHTS, "margin": MARGIN}


def untrained(model, x, our_x, names, folder):
    """Weights are disturbed, so that no two biases or batch-norms are alike."""
    model.set_weights(
        [w * RNG.uniform(0.5, 1.5, w.shape) + RNG.normal(0, 0.02, w.shape) for w in model.get_weights()]
    )
    return {"weights": saved_weights(model, folder), "x": our_x, **outputs(model, x, names)}


def min2net_records(folder):
    from min2net import loss, model as models

    settings = {"input_shape": (1, 200, 2), "log_path": folder, "verbose": 0}
    peer = models.MIN2Net(
        loss=[loss.mean_squared_error, loss.triplet_loss(MARGIN), "sparse_categorical_crossentropy"],
        loss_weights=LOSS_WEIGHTS,
        class_balancing=True,
        epochs=3,
        **settings,
    )

    def step(model, optimiser, x):
        model.compile(optimiser, peer.loss, loss_weights=LOSS_WEIGHTS)
        return model.train_on_batch(x, [x, LABELS, LABELS])[1:]

    yield "min2net", autoencoder(peer, step, folder)
    x = noise(1, 200, 2)
    for name, kind, first in (
        ("min2net-without-decoder", models.MIN2Net_without_decoder, "embedding"),
        ("min2net-without-triplet", models.MIN2Net_without_triplet, "reconstruction"),
    ):
        yield name, untrained(kind(**settings).build(), x, x[:, 0], [first, "probabilities"], folder)


def mixnet_records(folder):
    from mixnet import loss, models

    def make(kind, shape, **settings):
        return kind(optimizer=OPTIMISERS["adam"](), input_shape=shape, log_path=folder, verbose=0, **settings)

    for name, kind, shape in (
        ("mixnet", models.MixNet, (1, 400, 4)),
        ("mixnet-min2net", models.MIN2Net_original, (1, 400, 20)),
    ):
        losses = [loss.MeanSquaredError(), loss.triplet_loss(MARGIN), loss.SparseCategoricalCrossentropy()]
        peer = make(kind, shape, loss=losses, class_balancing=True, epochs=3)

        def step(model, optimiser, x, peer=peer):
            peer.model, peer.optimizer = model, optimiser
            logs, _ = peer.train_step.python_function(x, LABELS, tf.constant(LOSS_WEIGHTS))
            return [logs[f"train_{name}_loss"] for name in peer.loss_names]

        yield name, autoencoder(peer, step, folder)

    maps = noise(5, 5, 3)
    model = make(models.SpectralSpatialCNN, (5, 5, 1), n_subbands=3).build()
    yield "spectral-spatial-cnn", untrained(model, np.split(maps, 3, 3), maps, ["probabilities"], folder)
    x = noise(1, 3, 400)
    for name, kind in (("eegnet", models.EEGNet), ("deepconvnet", models.DeepConvNet)):
        model = make(kind, (1, 3, 400), data_format="channels_first").build()
        yield name, untrained(model, x, x[:, 0].swapaxes(1, 2), ["probabilities"], folder)


if __name__ == "__main__":
    package, out = sys.argv[1:]
    # With oneDNN, TensorFlow 2.8 fuses their EEGNet's layers into something that gives other numbers.
    tf.config.optimizer.set_experimental_options({"remapping": False})
    with tempfile.TemporaryDirectory() as scratch:
        for case, values in {"min2net": min2net_records, "mixnet": mixnet_records}[package](scratch):
            np.savez_compressed(Path(out, case), **values)
