"""The hybrid and HiGHS on single lines, each on one core for the same time.

python -m benchmarks single_line four-periods --seconds 60 --seeds 3
"""

import argparse

from benchmarks.suite.networks import shipped_file
from experiments.baselines import baseline
from experiments.solving import solve


def _cost(result):
    if not result.feasible:
        return "no plan"
    return f"{result.cost:,.2f} after {result.seconds_to_best:.1f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("names", nargs="+", help="as in configs/instances/single-line-NAME.toml")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--target", type=float, help="a cost at which the hybrid stops")
    parser.add_argument("--only", choices=["hybrid", "highs"])
    options = parser.parse_args()
    for name in options.names:
        path = shipped_file(f"single-line-{name}")
        for seed in range(1, options.seeds + 1):
            common = {"seconds": options.seconds, "seed": seed}
            if options.only != "highs":
                found = solve(path, runtime="inline", target=options.target, **common)
                print(f"{name}, seed {seed}: hybrid {_cost(found)}", flush=True)
            if options.only != "hybrid":
                exact = baseline(path, **common)
                bound = "none" if exact.bound is None else f"{exact.bound:,.2f}"
                print(f"{name}, seed {seed}: HiGHS {_cost(exact)}, bound {bound}", flush=True)


if __name__ == "__main__":
    main()
