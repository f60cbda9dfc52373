"""How often each check of the audit flags simulated people, clean or with a planted fault.

Usage: python benchmarks/audit_rates.py [--clean 200] [--faulty 20]
"""

import argparse

import pandas as pd

import min2mix

FAULTS = ("cue", "before-cue", "muscle", "order", "side")


def flagged(people: int, **options: object) -> pd.Series:
    """Return the number of people that each check flags, with "-" where it could test nobody."""
    tables = [min2mix.audit(min2mix.simulate(tmin=-1.5, seed=seed, **options)) for seed in range(people)]
    by_check = pd.concat(tables).groupby("check", sort=False)
    counts = by_check.flagged.sum().astype(object).where(by_check.tested.any(), "-")
    return pd.Series({"people": people, **counts})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--clean", type=int, default=200, help="People in each row that counts false alarms.")
    parser.add_argument("--faulty", type=int, default=20, help="People for each planted fault.")
    arguments = parser.parse_args()
    rows = {
        "clean": flagged(arguments.clean),
        "no imagery": flagged(arguments.clean, effect=0),
        "no imagery, drifting blocks": flagged(arguments.clean, effect=0, faults="order"),
        **{fault: flagged(arguments.faulty, faults=fault) for fault in FAULTS},
    }
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main()
