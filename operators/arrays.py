"""The array types that compiled code shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Genes = NDArray[np.int32]
Ints = NDArray[np.int32]
Counts = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = np.recarray[Any, Any]

_CACHE_LINE = 64


def records(shape: int | tuple[int, ...], **fields: type) -> Records:
    """Return zeroed records with named fields, read as `table[row].field` compiled or not."""
    return np.zeros(shape, np.dtype(list(fields.items()), align=True)).view(np.recarray)


def aligned(array: NDArray[Any]) -> NDArray[Any]:
    """Return a copy that starts on a cache line, so that no vector load straddles two."""
    space = np.empty(array.nbytes + _CACHE_LINE, np.uint8)
    start = -space.ctypes.data % _CACHE_LINE
    copy = space[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy
