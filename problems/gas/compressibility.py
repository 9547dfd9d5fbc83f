"""The laws of compressibility, as the coefficients that the kernels read."""

import math
from typing import Literal

from problems.gas.kernels.real_gas import GasLaw, compressibility, content_slope

Compressibility = Literal["ideal", "linear", "aga", "papay", "cnga"]

# None of the correlations is meant for higher pressures.
_LIMIT_BAR = 150.0
_AIR_CONSTANT = 287.0857
_ATMOSPHERE_BAR = 1.0135
_PSI_PER_BAR, _RANKINE_PER_KELVIN = 14.503774, 1.8


def gas_law(
    name: Compressibility,
    kelvin: float,
    gas_constant: float,
    critical_bar: float,
    critical_k: float,
) -> GasLaw:
    """Return a law, or raise a ValueError if it makes no sense for this gas."""
    if name in ("ideal", "linear"):
        return GasLaw(z_slope=1 / 390 if name == "linear" else 0.0)
    law, reduced = GasLaw(z_limit=_LIMIT_BAR, is_real=True), kelvin / critical_k
    if name == "aga":
        law = law._replace(z_slope=(0.533 / reduced - 0.257) / critical_bar)
    elif name == "papay":
        law = law._replace(
            z_slope=3.52 * math.exp(-2.26 * reduced) / critical_bar,
            z_square=0.274 * math.exp(-1.878 * reduced) / critical_bar**2,
        )
    else:
        # The atmosphere is added, not taken away, as in GasSteadySim.jl and GasTranSim.jl.
        gravity, rankine = _AIR_CONSTANT / gas_constant, _RANKINE_PER_KELVIN * kelvin
        rise = 344_400 * _PSI_PER_BAR * 10 ** (1.785 * gravity) / rankine**3.825
        law = law._replace(z_base=1 + rise * _ATMOSPHERE_BAR, z_rise=rise)
    for bar in range(10, int(_LIMIT_BAR) + 1, 10):
        if not (0.25 < compressibility(law, bar) < 2 and content_slope(law, bar) > 0):
            raise ValueError(
                f"the {name} law gives no sound Z for this gas at {bar} bar. Check the "
                "temperature, the gas constant and the critical point, or choose another law."
            )
    return law
