"""Decides whether islands trade whole migrants, or the changes to a solution that they share."""

import math
from typing import Any

from islands.errors import SearchError
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators.encoding import Advice

# With fewer, the islands would hardly get round the solution.
_FEWEST_EPOCHS = 100
# As a share of the moves that take 10 ms.
_SHORTEST_EPOCH = 0.4


def with_cooperation(
    settings: SearchSettings, given: SearchSettings, budget: Budget, advice: Advice
) -> SearchSettings:
    """Settle `cooperation` and what it implies, in `settings` that complete the `given` ones."""
    obstacle, islands = _obstacle(settings, advice), settings.islands or 1
    if settings.cooperation == "changes" and obstacle:
        raise SearchError(f'cooperation = "changes" {obstacle}. Use "migrants", or change that.')
    is_usual = given.only_anneals and not obstacle and _pays(islands, budget, advice)
    wanted = settings.cooperation or ("changes" if is_usual else "migrants")
    if wanted == "migrants" or islands == 1 or settings.topology == "none":
        return settings.model_copy(update={"cooperation": "migrants"})
    level_moves = (settings.model_extra or {}).get("level_moves")
    update: dict[str, Any] = {
        "cooperation": "changes",
        "topology": settings.topology if "topology" in given.model_fields_set else "mesh",
        "migration_interval": given.migration_interval or 1,
        "level_moves": level_moves or max(1, (advice.shared_moves or 0) // islands),
    }
    return settings.model_copy(update=update)


def _obstacle(settings: SearchSettings, advice: Advice) -> str | None:
    if not advice.shared_moves:
        return "needs an encoding that lists its changes, as `shipments` does"
    name, own = settings.varieties()[0]
    if settings.mix or name != "annealing" or own.population_size() != 1:
        return "needs annealing with one chain on every island, and no mix"
    return "needs a single objective" if settings.objectives else None


def _pays(islands: int, budget: Budget, advice: Advice) -> bool:
    """Sharing saves evaluations, but saves time only if an epoch is much longer than a merge."""
    shared_moves = advice.shared_moves or 0
    has_epochs = (budget.evaluations or math.inf) >= _FEWEST_EPOCHS * shared_moves
    return has_epochs and shared_moves / islands >= _SHORTEST_EPOCH * advice.pace
