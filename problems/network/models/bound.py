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
from problems.network.models.outline import outline_model
from problems.network.models.stoppable import StoppableModel
from problems.network.models.strengthened import StrengthenedModel
from problems.network.models.windows import tight_windows

# Building cannot be interrupted, so a model is begun only if it should take a small part of the
# time left. Pyomo builds several times this much in a second.
_SIZE_A_SECOND = 20_000


def lower_bound(network: Network, seconds: float) -> float:
    """Start from the floor, and raise it by the outline and then by the strengthened model."""
    floor = cost_floor(network)
    tracker = BoundTracker(partial(check_plan, network))
    tracker.prove(floor)

    def affordable(size: int) -> bool:
        return size <= min(_SIZE_A_SECOND * (seconds - tracker.seconds), MAX_SIZE)

    with Highs(Event()) as highs:
        if network.flow == "stoppable":
            if affordable(model_size(network)):
                Stages(StoppableModel(network)).branch(highs, tracker, seconds)
        elif affordable(outline_size(network)):
            outline = outline_model(network, tight_windows(network))
            status = prove_outline(outline, highs, tracker, seconds)
            if status == "optimal" and affordable(model_size(network)):
                Stages(StrengthenedModel(network)).branch(highs, tracker, seconds, **PROVING)
    return tracker.bound or floor
