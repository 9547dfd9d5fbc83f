"""The steady state of a network (6.2.1), by sparse Newton."""

from dataclasses import replace

import numpy as np

from problems.gas.assembly import assemble
from problems.gas.case import Case
from problems.gas.compiling import kernel
from problems.gas.connectivity import reopen_dead_ends, require_fixed_pressures
from problems.gas.kernels import records
from problems.gas.kernels.real_gas import content_at
from problems.gas.kernels.records import Floats, Network, Records
from problems.gas.kernels.stepping import settle
from problems.gas.state import Failure, NetworkError, State, explain, read_state

_MOST_REOPENINGS = 6
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)


def solve_steady(case: Case) -> State:
    """Return the steady state of time 0, or raise a NetworkError that says why there is none."""
    network = settled(case)
    pipes, flows = network.pipes, network.cells["flow"]
    shares = (_GAUSS_POINTS[:, None] + 1) / 2
    pressures = np.sqrt(profile(pipes, network.points["potential"], shares))
    held = contents(network, pressures)
    weights = _GAUSS_WEIGHTS[:, None] * held / pressures
    # For a real gas, the length over which p² falls by a given amount goes as 1/Z.
    mean = (weights * held).sum(axis=0) / weights.sum(axis=0)
    return read_state(network, len(case.compressors), flows, flows, float(mean @ capacity(pipes)))


def settled(case: Case, friction: float | Floats = 1.0) -> Network:
    """Return the arrays of a case at rest, with its pipes' friction multiplied by `friction`."""
    start = assemble(case)
    start.pipes["friction_scale"] = friction
    require_fixed_pressures(case, start)
    network = copied(start)
    status = _settle(network)
    if status != records.SOLVED:
        failure = explain(case, status, int(network.clock["culprit"][0]), None)
        if status == records.GAVE_OUT:
            failure = _at_capacity(case, start) or failure
        raise NetworkError(failure)
    return network


def _settle(network: Network) -> int:
    status = settle(network)
    # The rest of the network is solved by now, and switching links together would only upset it.
    network.clock["careful"] = True
    for _ in range(_MOST_REOPENINGS):
        if not reopen_dead_ends(network):
            break
        network.nodes["lowest"] = records.UNLIMITED
        status = settle(network)
    network.clock["careful"] = False
    return status


def copied(network: Network) -> Network:
    # NumPy copies records field by field, which is many times slower than copying their bytes.
    return Network._make(
        array.view(np.uint8).copy().view(array.dtype) if array.dtype.names else array.copy()
        for array in network
    )


def _at_capacity(case: Case, start: Network) -> Failure | None:
    """Bisect for the share of its flows that a network carries, and the node that fails first."""
    flowing = np.flatnonzero(start.points["fixed"] == 0)
    carried, refused, culprit = 0.0, 1.0, None
    for _ in range(12):
        share, network = (carried + refused) / 2, copied(start)
        network.inputs[flowing] *= share
        status = _settle(network)
        if status == records.SOLVED:
            carried = share
        elif status == records.GAVE_OUT:
            refused, culprit = share, int(network.clock["culprit"][0])
        else:
            return None
    if culprit is None:
        return None
    failure = explain(case, records.GAVE_OUT, culprit, None)
    more = f" It carries {carried:.1%} of the demands and injections."
    if not carried:
        more = (
            " It gives out at any demand: look for a one-way branch that faces the wrong way, "
            "or a compressor that drives gas round a loop or into a fixed pressure."
        )
    return replace(failure, message=failure.message + more)


@kernel.entry
def _to_contents(clock: Records, pressures: Floats) -> None:
    for index in range(len(pressures)):
        pressures[index] = content_at(clock[0], pressures[index])


def contents(network: Network, pressures: Floats) -> Floats:
    """Return what a capacity is multiplied by to give a mass: p/Z of a real gas, or else p."""
    if not network.clock["is_real"][0]:
        return pressures
    found = pressures.flatten()
    _to_contents(network.clock, found)
    return found.reshape(pressures.shape)


def capacity(pipes: Records) -> Floats:
    """Return the kilograms that each pipe holds for every bar of content (5.21)."""
    return np.asarray(pipes["area"] * pipes["length"] * records.PASCALS / pipes["sound_squared"])


def profile(pipes: Records, potentials: Floats, shares: Floats) -> Floats:
    """Return the steady potential at a share of the way along each pipe (6.6)."""
    climb = 2 * records.GRAVITY * pipes["rise"] / pipes["sound_squared"]
    climb = np.where(np.abs(climb) < 1e-30, 1e-30, climb)
    inlet, outlet = potentials[pipes["start"]], potentials[pipes["end"]]
    return np.asarray(inlet + (outlet - inlet) * np.expm1(-climb * shares) / np.expm1(-climb))
