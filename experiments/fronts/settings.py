"""The settings of a search for several objectives: its defaults, and what it refuses."""

import math
from typing import Any

from experiments.fronts.terms import Terms
from islands.algorithms.nsga2 import Nsga2
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators.encoding import Encoding
from operators.reals import RealVector
from problems.core.errors import InputError
from problems.core.problem import Problem

FRONT_ALGORITHM = "nsga2"
_FEWEST_MEMBERS, _MOST_MEMBERS, _MEMBERS_A_WORKER = 12, 100, 3
_MIGRANTS = 5
# A batch of a compiled function takes less time than a migration.
_NATIVE_INTERVAL = 200


def with_front_algorithm(problem: Problem[Any], settings: SearchSettings) -> SearchSettings:
    if not problem.objectives or settings.mix or "algorithm" in settings.model_fields_set:
        return settings
    return settings.model_copy(update={"algorithm": FRONT_ALGORITHM})


def refuse_misfits(problem: Problem[Any], settings: SearchSettings, budget: Budget) -> None:
    """Refuse what has no meaning for the objectives of a problem, or for those of the settings."""
    if settings.objectives:
        Terms.read(settings.objectives, problem)
    elif not problem.objectives:
        return
    for variety in with_front_algorithm(problem, settings).varieties():
        keeps_front = issubclass(variety.algorithm, Nsga2)
        if settings.objectives and keeps_front:
            raise InputError(
                f"algorithm: terms are traded by a search for one cost, and not by {variety.name}. "
                "Leave out algorithm."
            )
        if not (settings.objectives or keeps_front):
            raise InputError(
                f"algorithm: {variety.name} minimises one cost, but {problem.name} has "
                f"{len(problem.objectives)}. Use {FRONT_ALGORITHM}, or leave out algorithm."
            )
    of_one_cost = ["target", "stall_seconds", "stall_evaluations"]
    for key in of_one_cost + ["stop"] * bool(settings.objectives):
        if getattr(budget, key) is not None:
            raise InputError(
                f"{key}: follows one cost, and so cannot end a search for several objectives. "
                "Leave it out, and give evaluations or seconds."
            )


def front_settings(
    settings: SearchSettings, encoding: Encoding, budget: Budget, workers: int
) -> SearchSettings:
    """Fill in what the user has left out. A counted run's must not depend on the workers."""
    usual: dict[str, Any] = {"migrants": _MIGRANTS}
    if isinstance(encoding, RealVector) and encoding.is_native:
        usual |= {"migration_interval": _NATIVE_INTERVAL * budget.is_counted or None}
    elif isinstance(encoding, RealVector):
        # Workers share the calls of one population, which learns from all of them.
        islands = settings.islands or settings.fewest_islands
        members = math.sqrt((budget.evaluations or 4000) / islands) / 2
        members = min(max(round(members), _FEWEST_MEMBERS), _MOST_MEMBERS)
        busy = 0 if budget.is_counted else _MEMBERS_A_WORKER * workers // islands
        usual |= {"islands": islands, "population": max(members, busy)}
    given = {key for key in settings.model_fields_set if getattr(settings, key) is not None}
    return settings.model_copy(update={key: usual[key] for key in usual.keys() - given})
