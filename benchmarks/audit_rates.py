"""How often each check of the audit flags simulated people, clean or with a planted fault.

Usage: python benchmarks/audit_rates.py [--clean 200] [--faulty 20]
       python benchmarks/audit_rates.py --model tangent-space [--clean 1000]
"""

import argparse

import numpy as np
import pandas as pd

import min2mix
from min2mix.audit.model import ModelTest
from min2mix.audit.person import Person

FAULTS = ("cue", "before-cue", "muscle", "order", "side")


def flagged(people: int, **options: object) -> pd.Series:
    """Return the number of people that each check flags, with "-" where it could test nobody."""
    tables = [min2mix.audit(min2mix.simulate(tmin=-1.5, seed=seed, **options)) for seed in range(people)]
    by_check = pd.concat(tables).groupby("check", sort=False)
    counts = by_check.flagged.sum().astype(object).where(by_check.tested.any(), "-")
    return pd.Series({"people": people, **counts})


def model_level(name: str, people: int) -> pd.DataFrame:
    """Return the share of noise recordings in which each row of ``--model`` reaches each p."""
    test, rows = ModelTest(name, min2mix.get_decoder(name), folds=5, test_sessions=None), []
    for seed in range(people):
        rng = np.random.default_rng(seed)
        noise = min2mix.Trials(rng.normal(0, 10, (60, 4, 200)), rng.permutation(60) % 2, sfreq=100)
        rows.append({finding.check: finding.p for finding in test.run(Person("noise", noise))})
    return pd.DataFrame({f"p <= {level}": (pd.DataFrame(rows) <= level).mean() for level in (0.01, 0.05)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--clean", type=int, default=200, help="People in each row that counts false alarms.")
    parser.add_argument("--faulty", type=int, default=20, help="People for each planted fault.")
    parser.add_argument("--model", help="Instead, measure the level of this decoder's rows on noise.")
    arguments = parser.parse_args()
    if arguments.model:
        print(model_level(arguments.model, arguments.clean).to_string())
        return
    rows = {
        "clean": flagged(arguments.clean),
        "no imagery": flagged(arguments.clean, effect=0),
        "no imagery, drifting blocks": flagged(arguments.clean, effect=0, faults="order"),
        **{fault: flagged(arguments.faulty, faults=fault) for fault in FAULTS},
    }
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main()
