"""Finds the parts of a network whose pressure nothing fixes."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from problems.core.errors import InputError
from problems.core.files.ignored import listed
from problems.gas.case import Case
from problems.gas.kernels import records
from problems.gas.kernels.records import Network

Mask = NDArray[np.bool_]


def require_fixed_pressures(case: Case, network: Network) -> None:
    """Raise an InputError that names a part with no fixed pressure at time 0, if there is one."""
    links, pipes, count = network.links, network.pipes, len(network.nodes)
    commands = network.inputs[count:].reshape(-1, records.INPUTS_PER_LINK)
    in_service = (commands[:, records.AVAILABLE] != 0) & (commands[:, records.UNITS] != 0)
    action = np.where(in_service, links["kind"], links["when_off"])
    onward = action != records.CLOSED
    # A link that holds its outlet tells its inlet nothing about the pressure there.
    back = onward & (action != records.REGULATOR) & (action != records.DISCHARGE)
    graph, is_floating = _reach(network, onward, back)
    if not is_floating.any():
        return
    floating = np.flatnonzero(is_floating)
    parts, labels = connected_components(graph[floating][:, floating], directed=False)
    part = floating[labels == 0]
    bordering = np.flatnonzero(np.isin(links["start"], part) != np.isin(links["end"], part))
    message = (
        f"{case.name}: the part of the network with {_listed('node', case.node_names, part)} "
        "has no fixed pressure at time 0."
    )
    if len(bordering):
        names = _listed("branch", case.branch_names[len(pipes) :], bordering)
        message += f" It lies behind {names}: closed, or holding only the pressure beyond."
    if parts > 1:
        message += f" {parts - 1} more such part{'s' * (parts > 2)} follow{'s' * (parts == 2)}."
    raise InputError(f"{message} Give one of its nodes a pressure_bar, or join it to the rest.")


def reopen_dead_ends(network: Network) -> bool:
    """Open the one-way links that have shut gas in, and return whether there were any.

    Any high pressure balances in such a part. The one wanted is that to which its inlets fill it.
    """
    links, points = network.links, network.points
    passing = links["regime"] != records.SHUT
    shut = ~passing & (links["action"] != records.CLOSED)
    if not shut.any():
        return False
    graph, floating = _reach(network, passing, passing)
    inlets = shut & floating[links["end"]] & ~floating[links["start"]]
    candidates = np.flatnonzero(inlets if inlets.any() else shut & floating[links["start"]])
    if not len(candidates):
        return False
    # One link a part is enough. Several would drive gas through it, and might all shut again.
    parts = connected_components(graph[:-1, :-1], directed=False)[1]
    inside = parts[links["end" if inlets.any() else "start"][candidates]]
    chosen = candidates[np.unique(inside, return_index=True)[1]]
    holds = np.isin(links["action"], (records.REGULATOR, records.DISCHARGE))
    links["regime"][chosen] = np.where(holds, records.HOLDING, records.LEAST_GAIN)[chosen]
    points["pressure"][floating] = highest = points["pressure"][points["fixed"] > 0].max()
    points["potential"][floating] = highest**2
    return True


def _reach(network: Network, onward: Mask, back: Mask) -> tuple[csr_array, Mask]:
    """Return the graph of the pipes and these directions of links, and its floating nodes."""
    links, pipes, count = network.links, network.pipes, len(network.nodes)
    fixed = np.flatnonzero(network.points["fixed"])
    tails = [pipes["start"], pipes["end"], links["start"][onward], links["end"][back]]
    heads = [pipes["end"], pipes["start"], links["end"][onward], links["start"][back]]
    arcs = np.concatenate([*tails, np.full(len(fixed), count)]), np.concatenate([*heads, fixed])
    graph = csr_array((np.ones(len(arcs[0])), arcs), shape=(count + 1, count + 1))
    floating = np.ones(count + 1, bool)
    floating[breadth_first_order(graph, count, return_predecessors=False)] = False
    return graph, floating[:count]


def _listed(noun: str, names: list[str], chosen: np.ndarray) -> str:
    plural = "" if len(chosen) == 1 else "es" if noun.endswith("ch") else "s"
    return f"{noun}{plural} {listed(names[index] for index in chosen)}"
