"""Run the audit, and print its table. Exits with 1 if a proven bar fails, or too many estimates."""

import argparse
import sys

from loky import ProcessPoolExecutor

from .tally import FAMILIES, judge, table
from .trial import NoReference

# This share of the estimates must hold, and none may be missed by more than the second figure times its bar.
LEAST_SHARE, WORST_MISS = 0.999, 3.0

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("families", nargs="*", default=list(FAMILIES))
parser.add_argument("--share", type=float, default=1.0, help="the part of each family's cases to run")
parser.add_argument("--first-seed", type=int, default=0)
options = parser.parse_args()

jobs = [
    (family, options.first_seed + n)
    for family in options.families
    for n in range(max(round(options.share * FAMILIES[family][1]), 1))
]
bars, broken = [], 0
with ProcessPoolExecutor(env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}) as pool:
    for job, future in [(job, pool.submit(judge, *job)) for job in jobs]:
        try:
            found = future.result()
        except NoReference as error:
            print(f"{job} is left out: {error}", file=sys.stderr)
            continue
        except Exception as error:
            broken += 1
            print(f"{job}: {type(error).__name__}: {error}", file=sys.stderr)
            continue
        bars += found
        for bar in [bar for bar in found if not bar.holds] or [bar for bar in found[:1] if not bar.converged]:
            print("not converged" if bar.holds else "MISSED", bar, file=sys.stderr)
print(table(bars))
misses = [bar.miss / (bar.error or 1e-300) for bar in bars if not bar.holds]
print(f"\nThe worst miss is {max(misses):.2f} times its bar." if misses else "\nNo bar is missed.")
print(f"{broken} cases were refused or ended without bars.")
estimates = [bar.holds for bar in bars if bar.decided and not bar.proven]
too_many = sum(estimates) < LEAST_SHARE * len(estimates) or max(misses, default=0) > WORST_MISS
sys.exit(1 if broken or too_many or any(bar.proven and not bar.holds for bar in bars) else 0)
