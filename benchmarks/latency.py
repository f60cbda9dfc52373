"""Time from one raw trial to probabilities on one core: in Python, exported, and in the authors' package.

    python benchmarks/latency.py [RECORDING --event T1=left_hand --event T2=right_hand] [--authors PYTHON]

Without a recording the trials are simulated: 20 channels, 4 s at 250 Hz. Every row gets the same trial.
The networks are trained for one epoch, as their speed does not depend on their weights. "Exported" is the
SavedModel in a TensorFlow session, which is how TF Serving runs it; a server adds its transport.
--authors is the interpreter of an environment that has the package mixnet-bci. Run it on an idle machine.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

for variable in (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "TF_NUM_INTRAOP_THREADS",
    "TF_NUM_INTEROP_THREADS",
):
    os.environ[variable] = "1"
os.environ.update(CUDA_VISIBLE_DEVICES="", TF_CPP_MIN_LOG_LEVEL="3")

import numpy as np  # noqa: E402

WARM_UP_CALLS = 20
N_COMPONENTS = 2


def milliseconds(call, repeats):
    times = []
    for _ in range(WARM_UP_CALLS + repeats):
        began = time.perf_counter()
        call()
        times.append(1000 * (time.perf_counter() - began))
    return np.percentile(times[WARM_UP_CALLS:], [50, 99]).tolist()


def ours(decoder, trials, folder, repeats):
    import tensorflow as tf

    decoder.fit(trials)
    trial = trials.X[:1]
    yield "Python", milliseconds(lambda: decoder.predict_proba(trial), repeats)

    version = decoder.export(folder)
    session = tf.compat.v1.Session(graph=tf.Graph())
    with session.graph.as_default():
        meta_graph = tf.compat.v1.saved_model.load(session, ["serve"], str(version))
    signature = meta_graph.signature_def["serving_default"]
    run = session.make_callable(signature.outputs["probabilities"].name, [signature.inputs["trials"].name])
    np.testing.assert_allclose(run(trial), decoder.predict_proba(trial), atol=1e-4)
    yield "exported", milliseconds(lambda: run(trial), repeats)


def authors(file, repeats):
    """Runs in the authors' environment. Their ``predict`` rebuilds the network on every call, so this
    times the quickest way through their code instead: their preprocessing, then their traced step."""
    import mixnet
    import tensorflow as tf
    from mixnet.preprocessing.SpectralSpatialSignalGeneration import SpectralSpatialSignalGeneration

    data = np.load(file)
    X, seconds = data["X"], float(data["seconds"])
    csp = SpectralSpatialSignalGeneration(
        bands=data["bands"].tolist(),
        smp_freq=100,
        num_class=len(set(data["y"])),
        order=5,
        n_components=N_COMPONENTS,
    )
    _, n_signals, n_times = csp.fit_transform(mixnet.utils.resampling(X, 100, seconds), data["y"]).shape
    model = mixnet.models.MixNet(
        tf.keras.optimizers.Adam(),
        input_shape=(1, n_times, n_signals),
        num_class=len(set(data["y"])),
        log_path=str(Path(file).parent),
    )
    model.model = model.build(print_summary=False)

    def predict():
        signals = csp.transform(mixnet.utils.resampling(X[:1], 100, seconds))
        return model.pred_step(signals.swapaxes(1, 2)[:, None].astype(np.float32))[-1].numpy()

    print(json.dumps(milliseconds(predict, repeats)))


def in_authors_environment(python, trials, bands, folder, repeats):
    file = folder / "trials.npz"
    y = np.unique(trials.y, return_inverse=True)[1]
    np.savez(file, X=trials.X, y=y, seconds=trials.shape[2] / trials.sfreq, bands=bands)
    command = [python, __file__, "--as-authors", str(file), "--repeats", str(repeats)]
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode:
        sys.exit(f"The authors' package failed:\n{finished.stderr}")
    return json.loads(finished.stdout.splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("recording", nargs="?")
    parser.add_argument("--event", action="append", default=[], metavar="CODE=NAME")
    parser.add_argument("--channels", metavar="C3,Cz,C4")
    parser.add_argument("--authors", metavar="PYTHON")
    parser.add_argument("--repeats", type=int, default=1000)
    parser.add_argument("--as-authors", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    if arguments.as_authors:
        return authors(arguments.as_authors, arguments.repeats)

    import tensorflow as tf

    import min2mix

    tf.get_logger().setLevel("ERROR")
    if arguments.recording:
        events = dict(event.rsplit("=", 1) for event in arguments.event) or None
        channels = arguments.channels and arguments.channels.split(",")
        trials = min2mix.read_trials(arguments.recording, events=events, channels=channels)[:60]
    else:
        trials = min2mix.simulate(n_trials=40, channels=20, sfreq=250)
    _, n_channels, n_samples = trials.shape
    print(f"{n_channels} channels, {n_samples} samples at {trials.sfreq:g} Hz; {arguments.repeats} calls\n")
    print("| Decoder | Run as | Median (ms) | 99th percentile (ms) |\n|---|---|---|---|")

    def show(name, way, times):
        print(f"| {name} | {way} | {times[0]:.2f} | {times[1]:.2f} |", flush=True)

    mixnet = min2mix.MixNet(n_components=N_COMPONENTS, epochs=1)
    with tempfile.TemporaryDirectory() as scratch:
        for name, decoder in {"mixnet": mixnet, "min2mix": min2mix.Min2Mix(epochs=1)}.items():
            for way, times in ours(decoder, trials, Path(scratch, name), arguments.repeats):
                show(name, way, times)
        if arguments.authors:
            times = in_authors_environment(
                arguments.authors, trials, mixnet.bands_, Path(scratch), arguments.repeats
            )
            show("mixnet", "authors' package", times)


if __name__ == "__main__":
    main()
