"""``min2mix demo``."""

import shlex
from pathlib import Path

from min2mix.cli.benchmark import Out, run_benchmark

_DEFAULT_FOLDER = Path("runs/demo")


def demo(out: Out = _DEFAULT_FOLDER) -> None:
    """Benchmark MixNet, MIN2Net and FBCSP-SVM on simulated EEG, offline."""
    run_benchmark(
        "simulated",
        ["mixnet", "min2net", "fbcsp-svm"],
        "subject-dependent",
        out,
        folds=1,
        options={"epochs": 30, "batch_size": 16},
        command=shlex.join(["min2mix", "demo", "--out", str(out)]),
    )
