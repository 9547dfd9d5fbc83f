"""From settings to an island that is ready for its first step."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from islands.errors import SearchError
from islands.search.annealing import Annealing
from islands.search.calibration import calibrated
from islands.search.descent import Descent, Learner
from islands.search.genetic import Genetic
from islands.search.island import Island
from islands.search.local import Multistart, Shaking, Tabu
from islands.search.maga import Maga
from islands.search.population import Population
from islands.search.selection import METHODS, Selection
from islands.settings import Budget, IslandSettings
from operators.arrays import Genes
from operators.encoding import Advice, Encoding
from operators.menu import Menu
from operators.rng import Rng
from operators.walker import Walker

_LEARNING = {"genetic": 0, "memetic": 20, "maga": 30}
# An encoding's weights suit annealing. Tabu search needs the rarer moves to become feasible.
_MOVE_CHOICE = {"vns": "prob", "tabu": "comb"}
# A start that the user gave would melt away at the top of the schedule.
_WARM_START = 0.6
# Until the price of a violation is known, any violation outweighs any cost.
_RULES_FIRST = 1e60


def advise(encoding: Encoding, budget: Budget) -> tuple[Advice, int]:
    """Return the encoding's advice with nothing left out, and the evaluations that this took.

    It does not depend on the seed.
    """
    advice, counted = encoding.advice(), budget.evaluations or sys.maxsize
    plain = IslandSettings(move_choice="weighted", moves=",".join(_usual_moves(encoding, advice)))
    most = max(counted // 5, min(counted // 2 + 1, 40))
    probe = _walker(encoding, plain, advice, Rng.seeded(0), most, advice.penalty or _RULES_FIRST)
    seconds = None if budget.seconds is None else budget.seconds / 5
    return calibrated(advice, encoding, probe, seconds), probe.evaluations + probe.rescorings


def resolve(settings: IslandSettings, encoding: Encoding, advice: Advice) -> IslandSettings:
    """Give a value to every setting that the island's algorithm would derive."""
    algorithm, moves = settings.algorithm, _usual_moves(encoding, advice)
    derived: dict[str, Any] = {
        "moves": ",".join(moves),
        "move_choice": _MOVE_CHOICE.get(algorithm, "weighted"),
    }
    if algorithm == "annealing":
        assert advice.hot is not None
        assert advice.cold is not None
        hot = settings.initial_temperature or max(advice.hot, 2 * (settings.final_temperature or 0))
        derived["initial_temperature"] = hot
        derived["final_temperature"] = min(advice.cold, hot / 2)
        derived["level_moves"] = max(1, advice.pace // settings.chains)
    else:
        fewest = min(max(10, 5 * encoding.loci()), 200)
        derived["neighbours"] = max(fewest, min(advice.pace // 8, 20 * encoding.loci()))
        derived["restart"] = "shake" if algorithm == "vns" else "fresh"
    if algorithm in _LEARNING:
        derived["learning"] = _LEARNING[algorithm]
        derived["mutation_rate"] = min(0.1, max(0.008, 2 / max(1, encoding.loci())))
        derived["pairs"] = max(1, settings.population * 2 // 5)
        derived["elite"] = max(1, settings.population // 2)
    missing = {key: value for key, value in derived.items() if getattr(settings, key) is None}
    return settings.model_copy(update=missing)


def members(settings: IslandSettings) -> int:
    """Return the size of an island's population."""
    sizes = {"annealing": settings.chains, "maga": settings.lattice**2}
    return sizes.get(
        settings.algorithm, settings.population if settings.algorithm in _LEARNING else 1
    )


def found_island(
    encoding: Encoding,
    advice: Advice,
    settings: IslandSettings,
    rng: Rng,
    budget: int,
    start: str,
    starts: Genes,
) -> Island:
    """Build an island from resolved settings. `start` names where `starts` came from."""
    assert advice.penalty is not None
    common = {
        "walker": _walker(encoding, settings, advice, rng, budget, advice.penalty),
        "population": Population.empty(members(settings), len(encoding.genes)),
        "starts": starts,
        "greedy": start != "random",
        "pace": advice.pace,
        "horizon": float(budget),
    }
    island = _FOUNDERS[settings.algorithm](settings, common, len(encoding.genes))
    if isinstance(island, Annealing):
        island.ample_moves = float((advice.cooling_moves or 1) * settings.chains)
        island.lenience = (advice.hot_penalty or advice.penalty) / advice.penalty
        if start not in ("random", "greedy", "lp", "qp") and not settings.cooling:
            island.progress = _WARM_START
    return island


def _usual_moves(encoding: Encoding, advice: Advice) -> list[str]:
    return [name for name in encoding.moves if advice.weights.get(name, 1) > 0]


def _walker(
    encoding: Encoding,
    settings: IslandSettings,
    advice: Advice,
    rng: Rng,
    budget: int,
    penalty: float,
) -> Walker:
    weights = np.zeros(len(encoding.moves))
    for name in map(str.strip, (settings.moves or "").split(",")):
        if name not in encoding.moves:
            raise SearchError(
                f"moves: this encoding has no move '{name}'. "
                f"Choose from: {', '.join(encoding.moves)}."
            )
        weighted = settings.move_choice == "weighted"
        weights[encoding.moves.index(name)] = (weighted and advice.weights.get(name)) or 1
    return Walker(
        rng=rng,
        menu=Menu.of(weights, adaptive=settings.move_choice == "prob"),
        best=np.zeros(len(encoding.genes), np.int32),
        budget=budget,
        penalty=settings.penalty or penalty,
        first_penalty=settings.penalty or penalty,
        adapts_penalty=settings.penalty is None,
        smallest_step=advice.cold or 0.0,
        violation_tolerance=encoding._violation_tolerance,
    )


def _annealing(settings: Any, common: dict[str, Any], _: int) -> Island:
    if settings.final_temperature >= settings.initial_temperature:
        raise SearchError("final_temperature must be below initial_temperature. Change one.")
    return Annealing(
        **common,
        hot=settings.initial_temperature,
        cold=settings.final_temperature,
        cooling=settings.cooling or 0.0,
        level_moves=settings.level_moves,
        ample_moves=0.0,
        lenience=1.0,
    )


def _learner(settings: Any, genes: int) -> Learner:
    return Learner(neighbours=settings.neighbours, copy=Population.empty(1, genes))


def _restarting(settings: Any, common: dict[str, Any], genes: int) -> Island:
    if settings.restart == "shake":
        return Shaking(**common, learner=_learner(settings, genes))
    return Multistart(**common, descent=Descent(neighbours=settings.neighbours))


def _tabu(settings: Any, common: dict[str, Any], genes: int) -> Island:
    return Tabu(
        **common,
        descent=Descent(neighbours=settings.neighbours),
        trial=Population.empty(1, genes),
        recent=np.zeros(settings.tabu_size, np.int64),
    )


def _evolution(settings: Any, genes: int) -> dict[str, Any]:
    return {
        "crossover_rate": settings.crossover_rate,
        "mutation_rate": settings.mutation_rate,
        "learner": _learner(settings, genes),
        "learning_moves": settings.learning * settings.neighbours,
    }


def _genetic(settings: Any, common: dict[str, Any], genes: int) -> Island:
    size, children = settings.population, 2 * settings.pairs
    survivors = settings.elite if settings.survival == "elitist" else 0
    if survivors >= size:
        raise SearchError("elite must be below population, or no child could survive. Lower it.")
    return Genetic(
        **common,
        **_evolution(settings, genes),
        selection=Selection(
            method=METHODS.index(settings.selection),
            tournament_size=settings.tournament_size,
            order=np.arange(size, dtype=np.int32),
            wheel=np.zeros(size),
        ),
        children=Population.empty(children, genes),
        child_order=np.arange(children, dtype=np.int32),
        greedy_crossover=settings.crossover == "super",
        newcomers=min(children, size - survivors),
        removes_duplicates=settings.remove_duplicates,
    )


def _maga(settings: Any, common: dict[str, Any], genes: int) -> Island:
    return Maga(
        **common,
        **_evolution(settings, genes),
        side=settings.lattice,
        occupation=settings.occupation,
        previous=Population.empty(settings.lattice**2, genes),
    )


_FOUNDERS: dict[str, Callable[[Any, dict[str, Any], int], Island]] = {
    "annealing": _annealing,
    "multistart": _restarting,
    "vns": _restarting,
    "tabu": _tabu,
    "genetic": _genetic,
    "memetic": _genetic,
    "maga": _maga,
}
