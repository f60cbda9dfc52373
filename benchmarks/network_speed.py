"""Time training at 22 channels x 1000 samples, batch 32, on one core. Run it on an idle machine.

Columns: min2mix; the same network on Keras's own operations, as ``compile`` runs it on a CPU (no XLA);
and braindecode's, if ``--braindecode`` names a Python that has it. Each is the quickest of a few steps,
times the nine steps of an epoch of 288 trials.
"""

import argparse
import json
import os
import subprocess
import sys
import time

BATCH, STEPS = 32, 9
NETWORKS = {
    "sinc-eegnet-32": ("sinc_eegnet", {}, None),
    "eegnet": ("eegnet", {"sfreq": 250, "variant": "sinc-eegnet"}, ("EEGNet", {"kernel_length": 125})),
    "shallowconvnet": ("shallowconvnet", {}, ("ShallowFBCSPNet", {"final_conv_length": "auto"})),
    "tsfcnet": ("tsfcnet", {}, None),
    "frnet": ("frnet", {}, None),
}


def epoch_seconds(step) -> float:
    def once() -> float:
        start = time.perf_counter()
        step()
        return time.perf_counter() - start

    times = [once()]
    while len(times) < 3 or sum(times[1:]) < 1:
        times.append(once())
    return STEPS * min(times)


def ours_and_stock(builder: str, options: dict) -> tuple[float, float]:
    import numpy as np

    from min2mix import networks
    from min2mix.layers import stock_path
    from min2mix.training.trainer import Optimiser, Trainer

    trainer, stock = (
        Trainer(getattr(networks, builder)(1000, 22, 4, **options), Optimiser()) for _ in range(2)
    )
    x = np.random.default_rng(0).normal(size=(BATCH, *trainer.network.input_shape[1:])).astype("float32")
    batch = (x, np.arange(BATCH, dtype="int32") % 4, np.ones(BATCH, "float32"))
    fast = epoch_seconds(lambda: trainer._train(batch))
    with stock_path():
        return fast, epoch_seconds(lambda: stock.model.train_on_batch(*batch))


def braindecode_seconds(name: str, options: dict) -> float:
    import torch
    from braindecode import models

    torch.set_num_threads(1)
    model = getattr(models, name)(n_chans=22, n_outputs=4, n_times=1000, **options)
    optimiser = torch.optim.Adam(model.parameters())
    x, y = torch.randn(BATCH, 22, 1000), torch.arange(BATCH) % 4

    def step() -> None:
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(model(x), y).backward()
        optimiser.step()

    return epoch_seconds(step)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(NETWORKS))
    parser.add_argument("--braindecode", metavar="PYTHON")
    parser.add_argument("--as-peer", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.as_peer:
        sys.exit(print(braindecode_seconds(*json.loads(arguments.as_peer))))
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    os.environ.update(TF_NUM_INTRAOP_THREADS="1", TF_NUM_INTEROP_THREADS="1", TF_CPU_ALLOCATOR_USE_BFC="true")
    for name in arguments.names:
        builder, options, peer = NETWORKS[name]
        fast, stock = ours_and_stock(builder, options)
        line = f"{name:15} min2mix {fast:.2f} s, stock Keras {stock:.2f} s ({stock / fast:.1f} times)"
        if peer and arguments.braindecode:
            command = [arguments.braindecode, __file__, "--as-peer", json.dumps(peer)]
            theirs = float(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1])
            line += f", braindecode {theirs:.2f} s ({theirs / fast:.1f} times)"
        print(line, flush=True)


if __name__ == "__main__":
    main()
