"""The best lower bound that fits in a given time."""

from functools import partial
from threading import Event

from problems.core.milp.highs import Highs
from problems.core.milp.stages import PROVING, Stages, prove_outline
from problems.core.milp.tracker import BoundTracker
from problems.network.check import check_plan
from problems.network.instance import Network
from problems.network.models import MAX_SIZE, model_size, outline_size
from problems.network.models.floor import cost_floor
from problems.network.models.hubs.search import Search, suits
from problems.network.models.outline import outline_model
from problems.network.models.stoppable import StoppableModel
from problems.network.models.strengthened import StrengthenedModel
from problems.network.models.windows import Windows, tight_windows
from problems.network.plan import Plan

# Building cannot be interrupted, so a model is begun only if it should take a small part of the
# time left. Pyomo builds several times this much in a second.
_SIZE_A_SECOND = 20_000
# Compiling cannot be interrupted either.
_SECONDS_TO_COMPILE = 15
_OUTLINE_SHARE = 1 / 3


def lower_bound(network: Network, seconds: float) -> float:
    tracker = BoundTracker(partial(check_plan, network))
    raise_bound(network, tracker, seconds)
    return tracker.bound or cost_floor(network)


def raise_bound(network: Network, tracker: BoundTracker[Plan], until: float) -> None:
    """Go from the floor to the outline, the hubs and the whole model, on the tracker's clock.

    A plan that the tracker already has spares the work on dearer ones.
    """
    tracker.prove(cost_floor(network))

    def affordable(size: int) -> bool:
        return size <= min(_SIZE_A_SECOND * (until - tracker.seconds), MAX_SIZE)

    with Highs(Event()) as highs:
        if network.flow == "stoppable":
            if affordable(model_size(network)):
                Stages(StoppableModel(network)).branch(highs, tracker, until)
        elif affordable(outline_size(network)):
            windows = tight_windows(network)
            by_hubs = suits(network, windows)
            end = until * _OUTLINE_SHARE if by_hubs else until
            status = prove_outline(outline_model(network, windows), highs, tracker, end)
            if by_hubs and status != "infeasible":
                _search_hubs(network, windows, tracker, until)
            if status == "optimal" and not tracker.closed and affordable(model_size(network)):
                Stages(StrengthenedModel(network)).branch(highs, tracker, until, **PROVING)


def _search_hubs(
    network: Network, windows: Windows, tracker: BoundTracker[Plan], until: float
) -> None:
    """Give up halfway, unless the search has raised the bound by then."""
    before, halfway = tracker.bound, (tracker.seconds + until) / 2

    def should_stop() -> bool:
        return tracker.closed or tracker.seconds >= (halfway if tracker.bound == before else until)

    search = Search(network, windows, tracker, should_stop)
    if until - tracker.seconds >= _SECONDS_TO_COMPILE or search.is_compiled:
        tracker.stage = "hubs"
        search.run()
        tracker.note()
