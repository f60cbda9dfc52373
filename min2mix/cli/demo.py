"""``min2mix demo``."""

from pathlib import Path

from min2mix._console import shell_command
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
        options={"mixnet.epochs": 10, "mixnet.warmup": 3, "min2net.epochs": 30},
        # Short trials, few channels and a strong rhythm: a task that the networks learn in seconds.
        n_subjects=3,
        n_trials=160,
        channels=3,
        duration=2.0,
        effect=0.7,
        command=shell_command(["min2mix", "demo", "--out", out]),
    )
