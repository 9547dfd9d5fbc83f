"""From settings and a seed to an archipelago that is ready to search."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from islands.algorithms.base import Algorithm
from islands.algorithms.shared_annealing import SharedAnnealing
from islands.archipelago import Archipelago
from islands.epochs import USUAL_INTERVAL, epoch_rule
from islands.errors import SearchError
from islands.master_slave.archipelago import MasterSlave
from islands.migration import Migration
from islands.settings import SearchSettings, Variety
from islands.stopping import Budget
from operators.arrays import Genes
from operators.compiler import present_generation
from operators.encoding import Advice, Encoding
from operators.move_selector import MoveSelector
from operators.population import Population
from operators.reals import RealVector
from operators.rng import Rng
from operators.search_state import SearchState

BUILT_STARTS = ("random", "greedy")
RELAXED_STARTS = ("lp", "qp")
GIVEN_START = "given"
"""Stands in the settings for starts that were passed as Python objects."""
MAX_STATE_BYTES = 4 * 2**30
_ISLANDS_OF_A_COUNTED_RUN = 4
_LEAST_SHARE_OF_A_COOLING = 0.05
_NO_LIMIT = 2**62


def for_annealing(
    settings: SearchSettings, budget: Budget, advice: Advice, apart: bool
) -> SearchSettings:
    """Suit the islands to a run that only anneals, if its settings say nothing of migrants.

    Migration does not make up for a hasty cooling, so evaluations that are few for the instance
    go to fewer islands. Islands that anneal `apart` do not migrate.
    """
    if not settings.only_anneals:
        return settings
    update: dict[str, int | str] = {"topology": "none"} if apart else {}
    if budget.evaluations and not settings.islands:
        enough = math.ceil((advice.cooling_moves or 1) * _LEAST_SHARE_OF_A_COOLING)
        affordable = min(budget.evaluations // enough, _ISLANDS_OF_A_COUNTED_RUN)
        update["islands"] = max(affordable, settings.fewest_islands)
    return settings.model_copy(update=update)


def with_defaults(settings: SearchSettings, budget: Budget, workers: int) -> SearchSettings:
    """Settle the number of islands and the interval, which depend on the budget and the workers."""
    # There is one island a worker, but a counted run must give the same result on any machine.
    counted = min(_ISLANDS_OF_A_COUNTED_RUN, budget.evaluations or _NO_LIMIT)
    usual = counted if budget.is_counted else workers
    islands = settings.islands or max(usual, settings.fewest_islands)
    by_clock = not budget.is_counted and islands <= workers
    interval = settings.migration_interval or (None if by_clock else USUAL_INTERVAL)
    return settings.model_copy(update={"islands": islands, "migration_interval": interval})


def resolved_varieties(
    settings: SearchSettings, encoding: Encoding, advice: Advice
) -> list[Variety]:
    """Return each island's algorithm and settings, with nothing left to derive."""
    varieties, moves = [], ",".join(x for x in encoding.moves if advice.weights.get(x, 1) > 0)
    for name, own in settings.varieties():
        usual = {"moves": moves, "move_choice": "weighted"}
        derived = usual | own.derived_values(encoding, advice)
        missing = {key: value for key, value in derived.items() if getattr(own, key) is None}
        varieties.append(Variety(name, own.model_copy(update=missing)))
    return [varieties[index % len(varieties)] for index in range(settings.islands or 1)]


def launch(
    encoding: Encoding,
    advice: Advice,
    settings: SearchSettings,
    budget: Budget,
    seed: int,
    starts: Genes,
) -> Archipelago:
    """Create the islands. They share out the evaluations, and the rows of `starts` if any."""
    varieties = resolved_varieties(settings, encoding, advice)
    count, islands = len(varieties), list[Any]()
    _check_size(varieties, encoding, budget)
    for index, variety in enumerate(varieties):
        total = budget.evaluations
        share = (total + count - 1 - index) // count if total else _NO_LIMIT
        rows = starts[index::count].copy() if len(starts) >= count else np.roll(starts, -index, 0)
        rng = Rng.seeded(seed, 1 + index)
        islands.append(_create(variety, encoding, advice, rng, share, settings.start, rows))
    if settings.cooperation == "changes":
        islands = [SharedAnnealing.of(each, at, count) for at, each in enumerate(islands)]
    if not settings.mix:
        settings = settings.model_copy(update=varieties[0].settings.model_dump())
    goals = list(map(epoch_rule(settings, budget).next_goal, islands))
    migration = Migration(settings, Rng.seeded(seed, 0))
    parts = settings, budget, islands, goals, migration, present_generation()
    if isinstance(encoding, RealVector) and not encoding.is_native:
        return MasterSlave(encoding, *parts)
    return Archipelago(encoding, *parts)


def _create(
    variety: Variety,
    encoding: Encoding,
    advice: Advice,
    rng: Rng,
    budget: int,
    start: str,
    starts: Genes,
) -> Algorithm:
    settings, weights = variety.settings, np.zeros(len(encoding.moves))
    for name in map(str.strip, (settings.moves or "").split(",")):
        if name not in encoding.moves:
            raise SearchError(
                f"moves: this encoding has no move '{name}'. "
                f"Choose from: {', '.join(encoding.moves)}."
            )
        weighted = settings.move_choice == "weighted"
        weights[encoding.moves.index(name)] = (weighted and advice.weights.get(name)) or 1
    selector = MoveSelector.of(weights, adaptive=settings.move_choice == "prob")
    return variety.algorithm.create(
        settings,
        encoding,
        advice,
        search=SearchState.of(encoding, advice, selector, rng, budget, settings.penalty),
        population=Population.empty(settings.population_size(), len(encoding.genes)),
        starts=starts,
        greedy=start != "random",
        warm_start=start not in BUILT_STARTS + RELAXED_STARTS,
        pace=advice.pace,
        horizon=float(budget),
    )


def _check_size(varieties: Sequence[Variety], encoding: Encoding, budget: Budget) -> None:
    if budget.evaluations is not None and budget.evaluations < len(varieties):
        raise SearchError(
            f"{budget.evaluations} evaluations cannot be shared by {len(varieties)} islands. "
            "Raise evaluations, or lower islands."
        )
    stored = sum(2 * own.population_size() + 2 * getattr(own, "pairs", 0) for _, own in varieties)
    if stored * (size := 4 * len(encoding.genes)) > MAX_STATE_BYTES:
        raise SearchError(
            f"The islands would hold {stored:,} solutions of {size:,} bytes, more "
            f"than the limit of {MAX_STATE_BYTES // 2**30} GiB. Lower islands or the population."
        )
