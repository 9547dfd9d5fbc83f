"""How good are the plans? Solves instances with several seeds on one embedded Ray.

Example: python -m benchmarks plans large regional --seconds 10 --seeds 10 algorithm=maga
"""

import argparse
import statistics
from pathlib import Path

from benchmarks.suite.networks import shipped_file
from experiments import solve
from islands import open_runtime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="+", help="shipped instances, and settings as KEY=VALUE")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--target", type=float, help="end each run at this cost")
    parser.add_argument("--out", type=Path, help="keep each run's plan under this folder")
    options = parser.parse_intermixed_args()
    settings = dict(word.split("=") for word in options.words if "=" in word)
    with open_runtime("ray") as runtime:
        for name in (word for word in options.words if "=" not in word):
            results = [
                solve(
                    shipped_file(name),
                    options.out and options.out / f"{name}-{seed}",
                    seconds=options.seconds,
                    target=options.target,
                    seed=seed,
                    runtime=runtime,
                    force=True,
                    **settings,
                )
                for seed in range(1, options.seeds + 1)
            ]
            costs = sorted(result.cost if result.feasible else float("inf") for result in results)
            times = [result.seconds_to_best for result in results]
            rate = statistics.median(
                result.evaluations / result.search_seconds for result in results
            )
            print(
                f"{name} {settings or ''}: median {statistics.median(costs):,.0f}, "
                f"found after {statistics.median(times):.2f} s (at most {max(times):.2f} s), "
                f"{rate:,.0f} evaluations/s; all: {' '.join(f'{cost:.0f}' for cost in costs)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
