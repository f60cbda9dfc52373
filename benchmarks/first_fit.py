"""Time a new process's imports, first fit and second fit of MixNet. Run it on an idle machine.

The first process has an empty cache of compiled steps, and the others have the one that it leaves.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from importlib import import_module


def one_process(epochs: int) -> None:
    marks = [time.perf_counter()]
    import min2mix

    decoder, trials = min2mix.MixNet(epochs=epochs), min2mix.simulate(n_trials=400, channels=3)
    import_module("min2mix.networks")
    marks.append(time.perf_counter())
    for _ in range(2):
        decoder.fit(trials)
        marks.append(time.perf_counter())
    imports, first, second = (marks[place + 1] - marks[place] for place in range(3))
    print(f"imports {imports:.1f} s, first {first:.1f} s, second {second:.1f} s: {first / second:.1f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=7)
    parser.add_argument("--repeats", type=int, default=3, help="processes with a warm cache")
    parser.add_argument("--as-child", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.as_child:
        one_process(arguments.epochs)
    else:
        command = [sys.executable, __file__, "--as-child", "--epochs", str(arguments.epochs)]
        with tempfile.TemporaryDirectory() as cache:
            for state in ["cold", *["warm"] * arguments.repeats]:
                environment = {**os.environ, "MIN2MIX_CACHE": cache}
                print(f"{state}:", subprocess.check_output(command, env=environment, text=True), end="")
