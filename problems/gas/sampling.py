"""A curve's values at given times, outside the kernels."""

import numpy as np

from problems.gas.curves import Curve
from problems.gas.kernels import records
from problems.gas.kernels.records import Floats


def sample(curve: Curve, times: Floats) -> Floats:
    """Return a curve's values just before some times, as the simulator reads it."""
    if not isinstance(curve, tuple):
        return np.full(len(times), curve)
    return np.asarray(np.interp(times - records.INSTANT, *np.array(curve).T))
