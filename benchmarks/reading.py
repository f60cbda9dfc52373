"""Time and memory of ``read_trials`` on a usual recording and on one ten times as long.

    python benchmarks/reading.py [--formats edf,csv]

Run it from the project's root, with the test extra installed: the files are made by the tests' writers.
Time is the CPU time of the process, so other load hardly changes it. Memory is the peak that Python and
NumPy allocate, taken in a second run because tracing slows the first.
"""

import argparse
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from min2mix import read_trials

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.data.writers import EVENTS, WRITERS, Made

CHANNELS = (
    "Fz",
    "FC3",
    "FCz",
    "FC4",
    "C5",
    "C3",
    "C1",
    "Cz",
    "C2",
    "C4",
    "C6",
    "CP3",
    "CPz",
    "CP4",
    "Pz",
    "POz",
)
SFREQ, USUAL_MINUTES, SECONDS_A_TRIAL = 250, 6, 8
FORMATS = {
    "edf": "annotated.edf",
    "fif": "annotated.fif",
    "vhdr": "plain.vhdr",
    "xdf": "streams.xdf",
    "npz": "continuous.npz",
    "csv": "markers.csv",
}


def recording(minutes: float) -> Made:
    length = int(minutes * 60 * SFREQ)
    data = np.random.default_rng(0).normal(0, 10, (len(CHANNELS), length)).round(2)
    cues = tuple(range(SFREQ, length - 4 * SFREQ, SECONDS_A_TRIAL * SFREQ))
    return Made(data, CHANNELS, SFREQ, cues, tuple(1 + number % 2 for number in range(len(cues))))


def measure(path: Path, channels: list[str] | None) -> str:
    start = time.process_time()
    read_trials(path, events=EVENTS, channels=channels)
    seconds = time.process_time() - start
    tracemalloc.start()
    read_trials(path, events=EVENTS, channels=channels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.2f} s, {peak / 1e6:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--formats", default=",".join(FORMATS))
    formats = parser.parse_args().formats.split(",")
    print(
        f"| Format | {USUAL_MINUTES} min | {10 * USUAL_MINUTES} min | {10 * USUAL_MINUTES} min, 3 channels |"
    )
    print("|---|---|---|---|")
    for name in formats:
        with tempfile.TemporaryDirectory() as folder:
            path, cells = Path(folder) / FORMATS[name], []
            for minutes in (0.5, USUAL_MINUTES, 10 * USUAL_MINUTES):
                for old in Path(folder).iterdir():
                    old.unlink()
                WRITERS[path.name](path, recording(minutes))
                cells.append(measure(path, None))
            # The first, short file only pays for the imports.
            cells = [*cells[1:], measure(path, ["C3", "Cz", "C4"])]
        print(f"| {name.upper()} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
