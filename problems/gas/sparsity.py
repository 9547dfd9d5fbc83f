"""The order of elimination of a network's points, and the entries that it fills."""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from problems.gas.kernels.records import ENTRY, Indices, Records


def plan_elimination(
    point_count: int, cells: Records, links: Records
) -> tuple[Records, Indices, Indices]:
    """Return the entries, the order and the columns' starts, and tell each branch its entry."""
    starts = np.concatenate([cells["start"], links["start"]])
    ends = np.concatenate([cells["end"], links["end"]])
    # SuperLU orders and factors a stand-in with the same pattern. It is a nearly singular
    # Laplacian, so no entry of the factor cancels or fades to zero.
    every = np.arange(point_count)
    degree = np.bincount(np.concatenate([starts, ends]), minlength=point_count)
    values = np.concatenate([np.full(2 * len(starts), -1.0), degree + 1e-9])
    places = np.concatenate([starts, ends, every]), np.concatenate([ends, starts, every])
    factors = splu(
        csc_array((values, places), shape=(point_count, point_count)),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )
    rank, lower = factors.perm_c.astype(np.int64), factors.L
    column = np.repeat(every, np.diff(lower.indptr))
    below = (lower.indices > column) & (lower.data != 0)
    keys = np.sort(column[below] * point_count + lower.indices[below])
    entries = np.zeros(len(keys), ENTRY)
    order = np.argsort(rank).astype(np.uint32)
    entries["row"], entries["point"] = keys % point_count, order[keys % point_count]
    for branches in (cells, links):
        start, end = rank[branches["start"]], rank[branches["end"]]
        wanted = np.minimum(start, end) * point_count + np.maximum(start, end)
        branches["entry"], branches["start_first"] = np.searchsorted(keys, wanted), start < end
    columns = np.searchsorted(keys, np.arange(point_count + 1) * point_count)
    return entries, order, columns.astype(np.uint32)
