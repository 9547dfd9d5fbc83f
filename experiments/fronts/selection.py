"""Which of many points make a front. Every cost is minimised."""

import moocore
import numpy as np

from operators.arrays import Counts, Floats

MOST_POINTS = 200


def select_front(costs: Floats, most: int = MOST_POINTS) -> Counts:
    """Return the rows that no other dominates, sorted by their costs, and no two equal.

    Of too many, the best in each cost are kept, and then in turn the one that adds most.
    """
    rows = np.lexsort(costs.T[::-1])
    rows = rows[moocore.is_nondominated(costs[rows])] if len(rows) else rows
    return rows if len(rows) <= most else rows[_thinned(costs[rows], most)]


def _thinned(costs: Floats, most: int) -> Counts:
    """A point's gap counts only the costs in which a chosen point is worse, as in the search."""
    # A few points that are barely better in one cost may be far worse in the others.
    widths = np.diff(np.quantile(costs, [0.02, 0.98], axis=0), axis=0)
    columns = np.ascontiguousarray((costs / np.where(widths > 0, widths, 1)).T)
    ends = [np.lexsort((columns.sum(axis=0), column))[0] for column in costs.T]
    chosen, gaps = list(dict.fromkeys(ends))[:most], np.full(len(costs), np.inf)
    for turn in range(most):
        if turn == len(chosen):
            chosen.append(gaps.argmax())
        leads = np.maximum(columns[:, [chosen[turn]]] - columns, 0)
        gaps = np.minimum(gaps, np.square(leads).sum(axis=0))
        gaps[chosen[turn]] = -1
    return np.sort(chosen)
