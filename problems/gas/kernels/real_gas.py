"""The equation of state. A `gas` has the fields of `GasLaw`.

The content of a gas is p/Z in bar, which is its density times RT. Where Z does not follow the
pressure, each pipe keeps its own Z in its speed of sound, and the content is the pressure.
"""

import math
from typing import NamedTuple

from problems.gas.compiling import kernel
from problems.gas.kernels.records import UNLIMITED, Record


class GasLaw(NamedTuple):
    """Z = (1 - z_slope p + z_square p²) / (z_base + z_rise p), and level above `z_limit` bar."""

    z_slope: float = 0.0
    z_square: float = 0.0
    z_base: float = 1.0
    z_rise: float = 0.0
    z_limit: float = UNLIMITED
    is_real: bool = False


@kernel.inlined
def compressibility(gas: Record, pressure: float) -> float:
    """Return Z (5.152, 6.8)."""
    within = min(pressure, gas.z_limit)
    above = 1 + within * (gas.z_square * within - gas.z_slope)
    return float(max(above / (gas.z_base + gas.z_rise * within), 0.1))


@kernel.inlined
def content_at(gas: Record, pressure: float) -> float:
    return pressure / compressibility(gas, pressure) if gas.is_real else pressure


@kernel.inlined
def content_slope(gas: Record, pressure: float) -> float:
    """Return how the content rises with the pressure."""
    if not gas.is_real:
        return 1.0
    inverse = 1 / compressibility(gas, pressure)
    if pressure > gas.z_limit:
        return inverse
    above = 1 + pressure * (gas.z_square * pressure - gas.z_slope)
    bend = gas.z_rise - inverse * (2 * gas.z_square * pressure - gas.z_slope)
    return float(inverse + pressure * bend / above)


@kernel.inner
def pressure_at(gas: Record, content: float) -> float:
    """Invert `content_at` for a real gas, which takes the root of a quadratic."""
    beyond = content * compressibility(gas, gas.z_limit)
    if beyond > gas.z_limit:
        return beyond
    linear = gas.z_base + gas.z_slope * content
    root = math.sqrt(linear * linear - 4 * content * (gas.z_square * content - gas.z_rise))
    return float(2 * content / (linear + root))


@kernel.inner
def mean_compressibility(gas: Record, inlet: float, outlet: float) -> float:
    """Return the Z with which a level pipe's law in p² is that in the integral of p/Z (Simpson)."""
    middle = (inlet + outlet) / 2
    contents = content_at(gas, inlet) + 4 * content_at(gas, middle) + content_at(gas, outlet)
    return 6 * middle / contents
