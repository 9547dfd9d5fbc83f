"""Where to draw the nodes of a network."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

from problems.gas.case import Case
from problems.gas.kernels.records import Floats, Integers

_PIVOTS = 40
_MOST_RELAXED = 400


def branch_ends(case: Case) -> Integers:
    """Return a row of two node numbers for each branch."""
    number = {name: index for index, name in enumerate(case.node_names)}
    return np.array([(number[each.start], number[each.end]) for each in (*case.pipes, *case.links)])


def positions(case: Case) -> Floats:
    """Return the case's own coordinates if every node has them, or else a drawing of its graph."""
    given = np.array([(node.x, node.y) for node in case.nodes], float)
    if np.isfinite(given).all() and np.ptp(given, axis=0).any():
        return given
    ends = branch_ends(case)
    graph = csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(given), len(given)))
    count, labels = connected_components(graph, directed=False)
    top = 0.0
    for part in range(count):
        members = np.flatnonzero(labels == part)
        drawing = _draw(graph[members][:, members])
        given[members] = drawing - [drawing[:, 0].min(), drawing[:, 1].max() - top]
        top = given[members, 1].min() - 0.5
    return given


def _draw(graph: csr_array) -> Floats:
    """Place nodes about as far apart as they are in the graph: pivot MDS, then less stress."""
    size = graph.shape[0]
    if size < 3:
        return np.column_stack([np.arange(size), np.zeros(size)])
    pivots = np.linspace(0, size - 1, size if size <= _MOST_RELAXED else _PIVOTS).astype(int)
    hops = shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    squares = hops**2 - (hops**2).mean(axis=0)
    axes, spreads, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    places = axes[:, :2] * np.sqrt(spreads[:2] / 2)
    if size <= _MOST_RELAXED:
        # Twin leaves start on one spot, and need a nudge to part.
        places += np.random.default_rng(0).normal(0, 1e-3, places.shape)
        weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
        for _ in range(100):
            apart = places[:, None] - places[None]
            stretch = weights * hops / np.maximum(np.hypot(*apart.T), 1e-9)
            places = weights @ places + np.einsum("ij,ijk->ik", stretch, apart)
            places /= weights.sum(axis=1)[:, None]
    return np.asarray(places)
