"""The mixed-integer models of networks. Pyomo is imported only when one is built."""

from importlib import import_module

from problems.core.errors import InputError
from problems.core.milp.formulation import Formulation
from problems.network.instance import Network
from problems.network.plan import Plan

# By flow, with the default first: a module of this package, and a class that takes the network.
MODELS = {
    "continuous": {
        "shipments": ("shipments", "ShipmentsFirst"),
        "strengthened": ("strengthened", "StrengthenedModel"),
        "reduced": ("thesis", "ReducedModel"),
        "abs": ("thesis", "AbsModel"),
        "quad": ("thesis", "QuadModel"),
    },
    "stoppable": {"complete": ("stoppable", "StoppableModel")},
}

MAX_SIZE = 5_000_000


def build(network: Network, name: str) -> Formulation[Plan]:
    if (size := model_size(network)) > MAX_SIZE:
        raise InputError(
            f"{network.name}: its model could have {size:,} variables and rules, above the limit "
            f"of {MAX_SIZE:,}. Use larger packages and so fewer slots, or use `islands solve`."
        )
    module, kind = MODELS[network.flow][name]
    formulation: Formulation[Plan] = getattr(import_module(f"{__name__}.{module}"), kind)(network)
    return formulation


def model_size(network: Network) -> int:
    """Estimate the size of a model with slots, without building it."""
    contacts = len(network.lanes) * (len(network.products) + 1) ** 2
    if network.flow == "stoppable":
        places = sum(lane.pipe.length for lane in network.lanes) * (len(network.products) + 1)
        return network.horizon * (contacts + 3 * places)
    meetings = sum(2 * pipe.length for pipe in network.pipes if pipe.reversible)
    return network.horizon * (contacts + meetings) + outline_size(network)


def outline_size(network: Network) -> int:
    errands = sum(1 + len(tank.due) for tank in network.tanks)
    return len(network.lanes) * (errands + (len(network.products) + 1) ** 2)
