"""The array types that compiled code shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Genes = NDArray[np.int32]
Ints = NDArray[np.int32]
Counts = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = np.recarray[Any, Any]


def records(shape: int | tuple[int, ...], **fields: type) -> Records:
    """Return zeroed records with named fields, read as `table[row].field` compiled or not."""
    return np.zeros(shape, np.dtype(list(fields.items()), align=True)).view(np.recarray)


def unsigned_range(first: int, end: int) -> range:
    """A range of indices that spares compiled code its test for negative ones."""
    return range(np.uint32(first), np.uint32(end))
