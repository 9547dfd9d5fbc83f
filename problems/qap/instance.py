"""Quadratic assignment instances, from the files of QAPLIB (Burkard, Karisch and Rendl, 1997)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from operators.arrays import Counts
from problems.core.errors import InputError
from problems.core.files.numbers import NumberFile

MAX_SIZE = 1000
MAX_ENTRY = 10**12
MAX_COST = 10**15
"""Below this, every cost and every change in cost is exact as a float."""


@dataclass(frozen=True)
class Assignment:
    """Facility i at location p[i] costs the sum of flows[i, j] * distances[p[i], p[j]]."""

    flows: Counts
    distances: Counts


def read_qaplib(path: Path) -> Assignment:
    """Read the size and two square matrices. Some files give known costs beside the size."""
    file = NumberFile(path)
    beside = len(file.heading()) - 1
    size = file.count("the size", MAX_SIZE)
    wanted = 2 * size * size
    file.read(beside if beside <= 2 and size > 1 else 0)
    numbers = file.read(wanted + 1)
    if len(numbers) != wanted:
        found = "more" if len(numbers) > wanted else f"only {len(numbers):,}"
        raise InputError(
            f"{path}: two matrices of {size} by {size} take {wanted:,} numbers, but it has "
            f"{found}. A QAPLIB file holds the size and then the matrices, in whole numbers."
        )
    flows, distances = file.whole(numbers, "each entry", -MAX_ENTRY, MAX_ENTRY).reshape(2, size, -1)
    dearest = np.sort(np.abs(flows), None).astype(float) @ np.sort(np.abs(distances), None)
    if dearest > MAX_COST:
        raise InputError(
            f"{path}: a cost could reach {dearest:.1e}, above the limit of {MAX_COST:.0e}. "
            "Use larger units for the flows or the distances."
        )
    return Assignment(flows, distances)
