"""Time training at 22 channels x 1000 samples, batch 32, on one core. Run it on an idle machine.

A network's peer is braindecode's, if ``--braindecode`` names a Python that has it. For those that braindecode
lacks, or with ``--stock``, it is the same network on Keras's own operations, as ``compile`` runs it on a CPU
(no XLA). The two take steps in turn on the same numbers, and the filter bank is timed on neither side.
Both sides' numbers of trainable parameters are printed, as a check that they are the same network.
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

Timer = Callable[[], tuple[float, int]]  # Takes a step, and gives its seconds and the parameters.

BATCH, STEPS = 32, 9
LABELS = np.arange(BATCH) % 4
# Our network with its options, and braindecode's with those that give it the same kernels and pools.
NETWORKS = {
    "eegnet": (
        {"sfreq": 250, "variant": "sinc-eegnet"},
        "EEGNet",
        {
            "kernel_length": 125,
            "depthwise_kernel_length": 31,
            "pool1_kernel_size": 7,
            "pool2_kernel_size": 15,
            "final_layer_with_constraint": True,
        },
    ),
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


def keras_timer(name: str, stock: bool) -> Timer:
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
    size = sum(int(np.prod(weight.shape)) for weight in trainer.model.trainable_weights)
    return lambda: (timed(lambda: trainer._train(batch)), size)


def as_tsfcnet_s_port(eegnex) -> None:
    """Give braindecode's EEGNeX the layers of ours: an ELU in each block, a spatial bias, and one pool."""
    from braindecode.modules import LinearWithConstraint
    from torch import nn

    for block in (eegnex.block_1, eegnex.block_2, eegnex.block_4):
        block.append(nn.ELU())
    spatial = eegnex.block_3[0]
    spatial.bias = nn.Parameter(spatial.weight.new_zeros(spatial.out_channels))
    eegnex.block_3[3], eegnex.block_5[3] = nn.AvgPool2d((1, 4)), nn.Identity()
    eegnex.final_layer = LinearWithConstraint(in_features=8 * 250, out_features=4, max_norm=0.25)


@lru_cache(maxsize=1)
def braindecode_step(name: str) -> tuple[Callable[[], None], int]:
    import torch
    from braindecode import models

    torch.set_num_threads(1)
    _, kind, options = NETWORKS[name]
    model = getattr(models, kind)(n_chans=22, n_outputs=4, n_times=1000, sfreq=250, **options)
    if name == "eegnex":
        as_tsfcnet_s_port(model)
    x, y = torch.tensor(np.ascontiguousarray(np.moveaxis(noise(name).T, -1, 0))), torch.tensor(LABELS)
    if x.ndim == 4:
        bands, x = x, x[:, 0]
        model.spectral_filtering.forward = lambda _: bands
    optimiser = torch.optim.Adam(model.parameters())

    def step() -> None:
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(model(x), y).backward()
        optimiser.step()

    return step, sum(weight.numel() for weight in model.parameters() if weight.requires_grad)


def braindecode_timer(peer: subprocess.Popen, name: str) -> Timer:
    def step() -> tuple[float, int]:
        print(name, file=peer.stdin, flush=True)
        seconds, size = peer.stdout.readline().split()
        return float(seconds), int(size)

    return step


def compare(ours: Timer, theirs: Timer, peer: str, repeats: int) -> str:
    # The first pair compiles and warms up.
    sizes = f"{ours()[1]:,} and {theirs()[1]:,} parameters"
    pairs = [(ours()[0], theirs()[0]) for _ in range(repeats)]
    first, second = (STEPS * median(side) for side in zip(*pairs, strict=True))
    ratios = [peer_seconds / seconds for seconds, peer_seconds in pairs]
    spread = f"single steps {min(ratios):.1f} to {max(ratios):.1f}"
    return f"min2mix {first:.2f} s, {peer} {second:.2f} s: {second / first:.1f} times ({spread}), {sizes}"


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
            step, size = braindecode_step(line.strip())
            print(timed(step), size, flush=True)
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
