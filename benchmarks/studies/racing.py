"""How often a race errs, and how many runs it saves, on simulated costs.

Usage: python -m benchmarks racing [STUDIES]
"""

import sys

import numpy as np

from experiments.statistics.racing import Race
from experiments.statistics.ranking import rank

COST, DEVIATION, SEEDS = 100.0, 1.0, 40

# Each has a mean of 0 and a standard deviation of 1.
NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: (rng.lognormal(size=shape) - 1.6487) / 2.1612,
    "tied": lambda rng, shape: (rng.binomial(1, 0.3, shape) - 0.3) / 0.21**0.5,
}
# The true excess of each variant, in standard deviations.
DIFFERENCES = {
    "5 variants, 1 apart": [0, 1, 2, 3, 4],
    "8 variants, 1 apart": [0, 1, 2, 3, 4, 5, 6, 7],
    "1 of 5 better by 2": [0, 2, 2, 2, 2],
    "1 of 5 better by 1": [0, 1, 1, 1, 1],
}


def simulated(noise, excess, studies, seeds=SEEDS):
    """Return costs by study, seed, run and variant."""
    draws = NOISES[noise](np.random.default_rng(1), (studies, seeds, 1, len(excess)))
    return COST + DEVIATION * (np.array(excess) + draws)


def races(costs, margin=0.005):
    names = [str(number) for number in range(costs.shape[-1])]
    return [Race(names, len(own), margin=margin).run(own) for own in costs]


def share_of_runs(race):
    return np.mean([race.steps_of(name) for name in race.names]) / race.looks[-1]


def grid_wins(costs):
    names = [str(number) for number in range(costs.shape[-1])]
    rankings = (rank(names, own[:, 0]) for own in costs)
    return np.mean([all(each.beats("0", name) for name in names[1:]) for each in rankings])


def main(studies=1000):
    print(f"{studies:,} studies of up to {SEEDS} seeds. Costs deviate by 1%.")
    for noise in NOISES:
        print(f"\n{noise}")
        for count in (2, 5, 8):
            found = races(simulated(noise, [0] * count, studies))
            winner = np.mean([len(race.survivors) == 1 for race in found])
            drop = np.mean([bool(race.beaten_by) for race in found])
            print(f"  {count} equal variants: a winner {winner:.1%}, any dropped {drop:.1%}")
        for excess in (0.5, 1, 5):
            found = races(simulated(noise, [0, 0, *[excess] * 6], studies))
            drop = np.mean([not race.beaten_by.keys().isdisjoint("01") for race in found])
            print(f"  2 equal variants and 6 worse by {excess}: one of the 2 dropped {drop:.1%}")
        found = races(simulated(noise, [0, 1], studies), margin=0.0099)
        equal = np.mean([race.is_settled and not race.beaten_by for race in found])
        print(f"  2 variants just over the margin apart: called equal {equal:.1%}")
        for name, excess in DIFFERENCES.items():
            costs = simulated(noise, excess, studies)
            found = races(costs)
            right = np.mean([race.survivors == ["0"] for race in found])
            wrong = np.mean(["0" in race.beaten_by for race in found])
            print(
                f"  {name}: the best wins {right:.1%} and is dropped {wrong:.1%}, with "
                f"{np.mean(list(map(share_of_runs, found))):.0%} of the grid's runs; "
                f"it wins {grid_wins(costs[: studies // 10 + 1]):.0%} of full grids"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
