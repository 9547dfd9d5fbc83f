"""What to change when an experiment names no winner: the instance, or the number of runs."""

import math
from collections.abc import Sequence

import numpy as np

from experiments.statistics.comparison import Comparison, Contest
from experiments.statistics.measures import is_same_cost
from experiments.statistics.racing import MOST_VARIANTS, Race
from experiments.statistics.verdict import listed

_FEWEST_RUNS = 3


def advice(comparison: Comparison) -> list[str]:
    race, ranking = comparison.race, comparison.ranking
    if race:
        rivals = race.survivors if race.steps else []
    else:
        rivals = [name for name in comparison.order if not ranking.beats(comparison.order[0], name)]
    if len(rivals) < 2 or not comparison.has_feasible_run():
        return []
    contests = comparison.contests.values()
    easy = [each.instance for each in contests if _is_too_easy(each, rivals)]
    sentences = [_too_easy(easy)] if easy else []
    return sentences + (_more_steps(race) if race else _a_race(comparison))


def _is_too_easy(contest: Contest, rivals: Sequence[str]) -> bool:
    """Whether two of the best variants end at the best known cost in most runs."""
    shares = [
        np.mean([is_same_cost(run.cost, contest.best_known) for run in runs])
        for name in rivals
        if len(runs := contest.searches.get(name, [])) >= _FEWEST_RUNS
    ]
    return math.isfinite(contest.best_known) and sum(1 for share in shares if share > 0.5) > 1


def _too_easy(instances: Sequence[str]) -> str:
    return (
        f"{listed(instances)} {'is' if len(instances) == 1 else 'are'} too easy to tell the best "
        "variants apart: most of their runs end at the best known cost. Use a larger instance, "
        "a smaller budget or random starts."
    )


def _more_steps(race: Race) -> list[str]:
    if race.is_settled or race.next_look:
        return []
    needed = race.steps_needed()
    return [
        f"If the differences seen so far hold, about {needed:,} {race.unit}s would settle it, "
        f"which is {needed - race.steps:,} more for the {len(race.survivors)} variants left."
    ]


def _a_race(comparison: Comparison) -> list[str]:
    names, blocks = comparison.variants, comparison.blocks.values()
    costs = [[[block[name] for name in names]] for block in blocks if len(block) == len(names)]
    if len(costs) < _FEWEST_RUNS or len(names) > MOST_VARIANTS:
        return []
    race = Race(names, len(costs)).run(np.array(costs))
    needed = len(costs) if race.is_settled else race.steps_needed()
    return [
        f"If the differences seen so far hold, a [race] of about {needed:,} {comparison.unit}s of "
        f"each would name a winner, or show the best to be equal within {100 * race.margin:g}%."
    ]
