"""Memory on simulated data: over many small fits in one process, or in one fit of OpenBMI's size."""

import argparse
import os
import resource

import numpy as np
import psutil

import min2mix

os.environ.update(TF_NUM_INTRAOP_THREADS="1", TF_NUM_INTEROP_THREADS="1", TF_CPU_ALLOCATOR_USE_BFC="true")


def many_fits() -> None:
    trials = min2mix.simulate(n_trials=80, channels=3)
    for fit in range(1, 101):
        min2mix.MixNet(epochs=1, random_state=fit).fit(trials).predict(trials)
        if fit in (1, 10, 25, 50, 75, 100):
            print(f"after fit {fit}: {psutil.Process().memory_info().rss / 1e6:.0f} MB", flush=True)


def large_fit() -> None:
    """53 subjects x 400 trials x 20 channels at 250 Hz. Memory does not mind that they are all alike."""
    one = min2mix.simulate(n_trials=400, channels=20, sfreq=250)

    def people(first: int, last: int) -> min2mix.Trials:
        trials = one[np.tile(np.arange(400), last - first)]
        return trials.replace(subject=np.repeat(np.arange(first, last), 400))

    decoder = min2mix.MixNet(epochs=1, **min2mix.preset_options("mixnet", "openbmi", across_subjects=True))
    decoder.fit(people(0, 42), validation=people(42, 53))
    print(f"peak: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} GB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["many", "large"])
    {"many": many_fits, "large": large_fit}[parser.parse_args().what]()
