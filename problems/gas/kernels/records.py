"""A network as arrays of records. Pressures are in bar, flows in kg/s and times in seconds.

The unknown at a point is its potential, the square of its pressure: steady pipes and all
links are linear in it, and it shows by turning negative that a demand cannot be carried.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = Any
Record = Any
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]

GRAVITY = 9.80665
PASCALS = 1e5
CEILING_BAR = 350.0
INSTANT = 1e-6
UNLIMITED = 1e30

# How a solve ended.
SOLVED, GAVE_OUT, OVERPRESSURE, CONFLICT, STALLED = range(5)
# What a link does: these in service, and one of the first three when it is off.
CLOSED, TWO_WAY, ONE_WAY, REGULATOR, RATIO, DISCHARGE = range(6)
# Which of its limits a link is at.
SHUT, HOLDING, LEAST_GAIN, MOST_GAIN, FULL_SPEED = range(5)
SCHEMES = ("crank-nicolson", "finite-elements", "characteristics", "lax-wendroff", "maccormack")
CRANK_NICOLSON, ELEMENTS, CHARACTERISTICS, LAX_WENDROFF, MACCORMACK = range(len(SCHEMES))
# The columns of a link in `Network.inputs`.
SETTING, AVAILABLE, UNITS = range(3)
INPUTS_PER_LINK = 3
CHEAPEST = -1


def _record(floats: str, integers: str = "", indices: str = "") -> np.dtype[np.void]:
    # Unsigned indices spare compiled code the test for counting from the end.
    return np.dtype(
        [(name, np.float64) for name in floats.split()]
        + [(name, np.int64) for name in integers.split()]
        + [(name, np.uint32) for name in indices.split()],
        align=True,
    )


# A node, or a grid point inside a pipe. `capacity` is in kg/bar, and `storing` is the flow into it.
POINT = _record(
    "potential pressure capacity storing demand surplus excess change "
    "old_pressure old_storing trend",
    "fixed reversals",
)
# What is kept of a node beyond its point. `shortfall` is in bar seconds below `minimum`.
# `net` is what a fixed pressure has supplied so far.
NODE = _record("supply net minimum lowest shortfall")

# A branch's flow is linearised as flow + offset + by_start * change[start] - by_end * change[end].
_BRANCH_FLOATS = "flow old_flow offset by_start by_end "
_BRANCH_INDICES = "start end entry start_first"
# A stretch of pipe. At rest, decay * potential[start] - potential[end] = resistance * q|q| from
# `turbulent_flow` up. `overlap` is a sixth of a finite element's capacity.
CELL = _record(
    _BRANCH_FLOATS + "decay resistance viscous turbulent_flow inertia acceleration overlap",
    indices=_BRANCH_INDICES,
)
# A link keeps potential[end] at `hold`, within `least_gain` and `most_gain` times potential[start].
# A resistor loses `drag` * Z * q|q| of potential, and `loss` bar.
LINK = _record(
    _BRANCH_FLOATS + "hold least_gain most_gain max_ratio last_tangent power energy outside "
    "drag loss",
    "kind when_off action regime old_regime limit_speed usable cheapest running mode",
    _BRANCH_INDICES,
)
# `first` counts into the waves if the pipe has `inertia`, and into the cells otherwise.
# `fittings` is its loss coefficient as a Darcy factor.
PIPE = _record(
    "length diameter area rise roughness darcy efficiency friction_scale sound_squared "
    "fittings impedance courant drag viscous lift trim "
    "inflow outflow old_inflow old_outflow by_start by_end",
    "start end law inertia first intervals",
)
_GAS_LAW = "z_slope z_square z_base z_rise z_limit "
# A compressor's data. One without curves has no `max_speed`, and a constant `efficiency_0`.
MACHINE = _record(
    "head_0 head_1 head_2 head_3 efficiency_0 efficiency_1 efficiency_2 efficiency_3 "
    "min_speed max_speed surge stonewall min_suction max_suction exponent gas_rt volume " + _GAS_LAW
)
# A pair of off-diagonal entries of the Jacobian, as magnitudes. `row` is the rank of `point`.
ENTRY = _record("lower upper", indices="row point")
CURVE = _record("", "target first stop is_demand")
KNOT = _record("time value")
# A time on which a step must end. After a `rough` one the scheme is damped.
EVENT = _record("time", "rough")
CLOCK = _record(
    _GAS_LAW + "time step longest_step second_half ramp floor viscosity gas_rt flow_scale "
    "inflow outflow supplied delivered",
    "is_real scheme explicit adaptive watch_ringing careful restart damped steps culprit",
)


class Network(NamedTuple):
    """Everything that a solve reads and writes. The nodes are the first of the points."""

    points: Records
    nodes: Records
    cells: Records
    links: Records
    machines: Records
    pipes: Records
    waves: Floats
    entries: Records
    order: Indices
    columns: Indices
    inputs: Floats
    curves: Records
    knots: Records
    events: Records
    clock: Records
