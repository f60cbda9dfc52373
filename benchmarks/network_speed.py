"""Time training at 22 channels x 1000 samples, batch 32, on one core. Run it on an idle machine.

A network's peer is braindecode's, if ``--braindecode`` names a Python that has it. For those that braindecode
lacks, or with ``--stock``, it is the same network on Keras's own operations, as ``compile`` runs it on a CPU
(no XLA). The two take steps in turn on the same numbers, and the filter bank is timed on neither side.
An epoch of 288 trials is nine times the median step.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import lru_cache
from statistics import median

import numpy as np

BATCH, STEPS = 32, 9
LABELS = np.arange(BATCH) % 4
# Our network with its options, and braindecode's with those that bring it nearest to ours.
NETWORKS = {
    "eegnet": ({"sfreq": 250, "variant": "sinc-eegnet"}, "EEGNet", {"kernel_length": 125}),
    "shallowconvnet": ({}, "ShallowFBCSPNet", {"final_conv_length": "auto"}),
    "deepconvnet": ({"taps": 10, "pool": 3}, "Deep4Net", {}),
    "atcnet": ({}, "ATCNet", {}),
    "conformer": ({}, "EEGConformer", {}),
    "eegnex": ({}, "EEGNeX", {"kernel_block_1_2": 32}),
    "fbcnet": ({}, "FBCNet", {}),
    "fbmsnet": ({}, "FBMSNet", {}),
    "tsfcnet": ({}, None, {}),
    "sinc_eegnet": ({}, None, {}),
    "frnet": ({}, None, {}),
}


def noise(name: str) -> np.ndarray:
    """(batch, time, channels), with a further axis of bands for the filter-bank networks."""
    bands = (9,) if name in ("fbcnet", "fbmsnet", "tsfcnet") else ()
    return np.random.default_rng(0).standard_normal((BATCH, 1000, 22, *bands), "float32")


def timed(step: Callable[[], object]) -> float:
    start = time.perf_counter()
    step()
    return time.perf_counter() - start


def keras_timer(name: str, stock: bool) -> Callable[[], float]:
    import tensorflow as tf

    from min2mix import networks
    from min2mix.layers import stock_path
    from min2mix.training.trainer import Optimiser, Trainer

    trainer = Trainer(getattr(networks, name)(1000, 22, 4, **NETWORKS[name][0]), Optimiser())
    batch = [tf.constant(part) for part in (noise(name), LABELS.astype("int32"), np.ones(BATCH, "float32"))]
    if stock:
        trainer.model.jit_compile = False
        with stock_path():
            trainer._train(batch)
    return lambda: timed(lambda: trainer._train(batch))


@lru_cache(maxsize=1)
def braindecode_step(name: str) -> Callable[[], None]:
    import torch
    from braindecode import models

    torch.set_num_threads(1)
    _, kind, options = NETWORKS[name]
    model = getattr(models, kind)(n_chans=22, n_outputs=4, n_times=1000, sfreq=250, **options)
    x, y = torch.tensor(np.ascontiguousarray(np.moveaxis(noise(name).T, -1, 0))), torch.tensor(LABELS)
    if x.ndim == 4:
        bands, x = x, x[:, 0]
        model.spectral_filtering.forward = lambda _: bands
    optimiser = torch.optim.Adam(model.parameters())

    def step() -> None:
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(model(x), y).backward()
        optimiser.step()

    return step


def braindecode_timer(peer: subprocess.Popen, name: str) -> Callable[[], float]:
    def seconds() -> float:
        print(name, file=peer.stdin, flush=True)
        return float(peer.stdout.readline())

    return seconds


def compare(ours: Callable[[], float], theirs: Callable[[], float], peer: str, repeats: int) -> str:
    # The first pair compiles and warms up.
    pairs = [(ours(), theirs()) for _ in range(repeats + 1)][1:]
    first, second = (STEPS * median(side) for side in zip(*pairs, strict=True))
    ratios = [peer_seconds / seconds for seconds, peer_seconds in pairs]
    spread = f"single steps {min(ratios):.1f} to {max(ratios):.1f}"
    return f"min2mix {first:.2f} s, {peer} {second:.2f} s: {second / first:.1f} times ({spread})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(NETWORKS))
    parser.add_argument("--braindecode", metavar="PYTHON")
    parser.add_argument("--stock", action="store_true", help="compare every network with stock Keras")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--as-peer", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.as_peer:
        for line in sys.stdin:
            print(timed(braindecode_step(line.strip())), flush=True)
        return
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    os.environ.update(TF_NUM_INTRAOP_THREADS="1", TF_NUM_INTEROP_THREADS="1", TF_CPU_ALLOCATOR_USE_BFC="true")
    peer = arguments.braindecode and subprocess.Popen(
        [arguments.braindecode, __file__, "--as-peer"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    for name in arguments.names:
        if peer and NETWORKS[name][1] and not arguments.stock:
            theirs, title = braindecode_timer(peer, name), "braindecode"
        else:
            theirs, title = keras_timer(name, stock=True), "stock Keras"
        print(
            f"{name:15}",
            compare(keras_timer(name, stock=False), theirs, title, arguments.repeats),
            flush=True,
        )
    if peer:
        peer.communicate()


if __name__ == "__main__":
    main()
