"""The lower bounds of networks: their validity on random ones, or their rise on a given one."""

import argparse
import os
from collections import Counter
from functools import partial
from pathlib import Path

from problems.core.milp.tracker import BoundPoint, BoundTracker
from problems.network import check_plan, read_network, read_plan
from problems.network.models.bound import raise_bound
from tests.problems.network.bounds import all_bounds, best_plan, small_network, traits

HUB_SECONDS = 1.0
TOLERANCE = 1e-4


def check(count: int) -> None:
    tally, seed = Counter[str](), 0
    while tally["networks"] < count:
        network, seed = small_network(seed), seed + 1
        if (plan := best_plan(network)) is None:
            continue
        optimum = check_plan(network, plan).cost
        tally.update(["networks", *traits(network, plan)])
        for name, bound in all_bounds(network, HUB_SECONDS).items():
            if bound is None or bound > optimum + TOLERANCE:
                raise SystemExit(f"Seed {seed - 1}: {name} gives {bound}, above {optimum}.")
            tally[f"{name} meets the optimum"] += bound >= optimum - TOLERANCE
    for name, number in sorted(tally.items()):
        print(f"{number:5} {name}")
    print("No bound is above an optimum.")


def follow(instance: Path, seconds: float, plan: Path | None) -> None:
    def show(point: BoundPoint) -> None:
        # The time of HiGHS, a child process, counts only once that has ended.
        used = sum(os.times()[:4])
        print(f"{point.seconds:7.1f} s {used:7.1f} CPU s", *point[1:], flush=True)

    network = read_network(instance)
    tracker = BoundTracker(partial(check_plan, network), show)
    if plan is not None:
        tracker.offer(read_plan(plan, network=network))
    raise_bound(network, tracker, seconds)
    tracker.note()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path, nargs="?", help="Without one, check validity.")
    parser.add_argument("--networks", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--plan", type=Path, help="A plan to prove optimal.")
    options = parser.parse_args()
    if options.instance is None:
        check(options.networks)
    else:
        follow(options.instance, options.seconds, options.plan)


if __name__ == "__main__":
    main()
