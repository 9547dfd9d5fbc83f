"""The mean violation of repaired starts on the slot encoding, by kind of start."""

import statistics
import sys

from benchmarks.suite.networks import shipped_file
from operators import Rng
from problems.catalogue import load_problem

LARGE = shipped_file("large")
SAMPLES = 100


def main() -> None:
    problem = load_problem(sys.argv[1] if len(sys.argv) > 1 else LARGE)
    encoding, rng = problem.encoding("slots"), Rng.seeded(1)
    for kind in ("random", "lp", "qp", "greedy"):
        plans = problem.relaxed_starts(kind, SAMPLES, 1) if kind in ("lp", "qp") else None
        scores = []
        for sample in range(SAMPLES):
            if plans:
                encoding.load(problem.encode(encoding, plans[sample]))
            else:
                encoding.build(rng, kind == "greedy")
            encoding.repair(rng)
            scores.append(encoding.score())
        cost, violation = map(statistics.mean, zip(*scores, strict=True))
        print(f"{kind:8} mean violation {violation:9,.1f}   mean cost {cost:11,.0f}")


if __name__ == "__main__":
    main()
