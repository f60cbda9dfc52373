"""Wall time and peak memory of `min2mix predict`, start-up included. Run it on an idle Linux machine.

Usage: python benchmarks/predict_command.py DECODER FILE [options of predict]
"""

import resource
import statistics
import subprocess
import sys
import time

if __name__ == "__main__":
    seconds = []
    for _ in range(5):
        began = time.perf_counter()
        command = [sys.executable, "-m", "min2mix", "predict", *sys.argv[1:]]
        subprocess.run(command, check=True, capture_output=True)
        seconds.append(time.perf_counter() - began)
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6
    print(f"{statistics.median(seconds):.2f} s (median of {len(seconds)}), {megabytes:.0f} MB at most")
