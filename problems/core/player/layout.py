"""Where to draw the nodes of a network, which has no coordinates of its own."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.csgraph import shortest_path

from operators.arrays import Floats

Ends = NDArray[np.int32]

_MOST_ROUNDS = 300
_PAIRS_IN_ALL_ROUNDS = 20_000_000
_CLEARANCE = 0.36


def positions(nodes: int, sources: Ends, targets: Ends, lengths: ArrayLike) -> Floats:
    """Return a point for each node, about 1 from its neighbours, with the flow running rightwards.

    This is stress majorisation (Gansner, Koren and North, 2004) from classical scaling.
    """
    sizes, apart = np.asarray(lengths), np.zeros((nodes, nodes))
    # The root keeps short pipes visible, while long ones still look longer.
    apart[sources, targets] = np.sqrt(sizes / np.median(sizes)).clip(0.8, 1.6)
    wanted = shortest_path(apart, directed=False)
    wanted[np.isinf(wanted)] = wanted[np.isfinite(wanted)].max() + 1
    points = _cleared(_relaxed(_scaled(wanted), wanted), sources, targets)
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    if (points[targets, 0] - points[sources, 0]).sum() < 0:
        points[:, 0] *= -1
    return np.asarray(points - points.min(axis=0))


def _scaled(wanted: Floats) -> Floats:
    squares = wanted**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    # Nodes that hang from the same neighbour would fall on one point, and stay there.
    jitter = np.random.default_rng(0).normal(0, 0.1, (len(wanted), 2))
    return np.asarray(vectors[:, -2:] * np.sqrt(values[-2:].clip(0)) + jitter)


def _relaxed(points: Floats, wanted: Floats) -> Floats:
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    solver = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1)
    for _ in range(min(_MOST_ROUNDS, _PAIRS_IN_ALL_ROUNDS // wanted.size)):
        apart = np.hypot(*(axis[:, None] - axis for axis in points.T))
        pull = weights * wanted / apart.clip(1e-9)
        points = solver @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points


def _cleared(points: Floats, sources: Ends, targets: Ends) -> Floats:
    """Nudge nodes off the pipes that pass them by."""
    lanes = np.arange(len(sources))
    for _ in range(min(_MOST_ROUNDS, _PAIRS_IN_ALL_ROUNDS // (4 * len(points) * len(lanes)))):
        along = points[targets] - points[sources]
        offsets = points[:, None] - points[sources]
        shares = ((offsets * along).sum(axis=2) / (along**2).sum(axis=1).clip(1e-9)).clip(0, 1)
        away = offsets - shares[..., None] * along
        apart = np.linalg.norm(away, axis=2).clip(1e-9)
        apart[sources, lanes] = apart[targets, lanes] = _CLEARANCE
        pushes = away * ((_CLEARANCE - apart).clip(0) / apart)[..., None] / 10
        points = points + pushes.sum(axis=1)
        np.subtract.at(points, sources, (pushes * (1 - shares[..., None])).sum(axis=0))
        np.subtract.at(points, targets, (pushes * shares[..., None]).sum(axis=0))
    return points
