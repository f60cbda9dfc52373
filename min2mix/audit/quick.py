"""The one line with which ``train`` doubts its own score."""

from contextlib import suppress

from scipy.stats import binom

from min2mix.audit.checks import CHECKS, run_checks
from min2mix.audit.person import Person
from min2mix.audit.verdict import in_words
from min2mix.data import Trials, open_dataset
from min2mix.errors import InputError


def doubt_about(trials: Trials) -> str:
    """Return a line if a score on these trials may not be imagery, and else an empty string."""
    dataset = open_dataset(trials)
    findings = []
    for subject in dataset.subjects:
        with suppress(InputError):  # One subject of several may have a single class.
            findings += run_checks(Person(subject, dataset.load(subject)))
    doubts = {}
    for name, check in CHECKS.items():
        flags = [finding.flagged for finding in findings if finding.check == name and finding.tested]
        if name == "rhythm":
            stands_out = sum(flags) > len(flags) / 2
        else:
            # Among many people some are flagged by luck.
            stands_out = round(binom.sf(sum(flags) - 1, len(flags), check.level), 9) <= 0.05
        if stands_out:
            doubts[name] = f" ({sum(flags)} of {len(flags)} people)" if len(dataset.subjects) > 1 else ""
    return f"The score may not be imagery: {in_words(doubts)}. See min2mix audit." if doubts else ""
