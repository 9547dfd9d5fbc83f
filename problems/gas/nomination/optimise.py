"""The best point for given modes, by sequential linear programs, and modes to try, by a MILP."""

from typing import NamedTuple

import numpy as np

from problems.gas.kernels.records import Floats
from problems.gas.nomination.instance import Mode, Point, Switch
from problems.gas.nomination.model import Model

_MOST_PROGRAMS = 40
_LAW_TOLERANCE_BAR = 1e-6
_PROGRAM_SECONDS = 60.0


class Optimum(NamedTuple):
    """The model's unknowns, and about how many bar of limits they miss."""

    values: Floats
    violation: float


Proposal = tuple[tuple[int, ...], Floats]


def best_point(model: Model, modes: list[tuple[Switch, Mode]], values: Floats) -> Optimum:
    """Descend from `values` to a local optimum, or to where the least is missed."""
    instance = model.instance
    active = [switch.branch for switch, mode in modes if mode.state == "active"]
    # A step that turns back halves its limit. Pressures that are not set must be free to follow.
    reach = np.full(len(values), np.inf)
    reach[instance.ends[active].ravel()] = 20.0
    reach[model.flows] = reach[model.supplies] = model.throughput / 2
    is_set = np.isfinite(reach)
    is_set[model.flows] = np.isin(np.arange(len(model.flows)), active)
    last, violation, gain = np.zeros(len(values)), np.inf, np.inf
    for count in range(_MOST_PROGRAMS):
        least_flow = model.throughput * (1e-6 if count else 0.02)
        program, residual = model.program(values, least_flow)
        # A point that is sure to miss a limit need not be exact.
        tolerance = _LAW_TOLERANCE_BAR if violation < 0.1 else 1e-3
        if residual < tolerance and gain < 1e-4 * (1 + violation * model.penalty):
            break
        for switch, mode in modes:
            model.add_mode(program, switch, mode)
        if count:
            program.limit_steps(reach)
        if (solved := program.solve(_PROGRAM_SECONDS)) is None:
            break
        steps, missed = solved
        gain = abs(float(program.costs @ steps)) + abs(missed - violation * model.penalty)
        values, violation = values + steps, missed / model.penalty
        turned = (steps * last < 0) & np.isfinite(reach) & (np.abs(steps) > 1e-4 * reach)
        reach[turned], last = reach[turned] / 2, steps
        reach[turned & is_set] = np.minimum(reach, np.abs(steps) / 2)[turned & is_set]
        if count and np.abs(steps).max() < 1e-9:
            break
        if count > _MOST_PROGRAMS // 2:
            reach /= 2
    return Optimum(values, violation)


def propose(model: Model, values: Floats, seconds: float) -> Proposal | None:
    """Return modes that keep the limits of the network as linearised at `values`, and their point.

    A station's envelope is too curved for that. It only has a charge for running, and then takes
    the units that come nearest to its duty.
    """
    return _propose(model, values, seconds, True) or _propose(model, values, seconds, False)


def _propose(model: Model, values: Floats, seconds: float, strict: bool) -> Proposal | None:
    program, _ = model.program(values, 0.02 * model.throughput, strict)
    offers = []
    for switch in model.instance.switches:
        offered = _plain_modes(switch)
        charges = [1.0 if mode.units else 0.01 * bool(at) for at, mode in offered.items()]
        binaries = program.add_choice(charges)
        for mode, binary in zip(offered.values(), binaries, strict=True):
            model.add_mode(program, switch, mode, binary)
        offers.append((list(offered), binaries))
    if (solved := program.solve(seconds)) is None:
        return None
    steps = solved[0]
    values = values + steps[: len(values)]
    choices = tuple(places[int(steps[binaries].argmax())] for places, binaries in offers)
    modes = model.instance.modes(choices)
    if not any(mode.machine for _, mode in modes):
        return choices, values
    # The program's pressures are arbitrary where it has room, which would mislead the envelopes.
    plain = [(switch, mode._replace(machine=None)) for switch, mode in modes]
    values = best_point(model, plain, values).values
    point = model.point(values)
    return tuple(
        _fitting_units(model, switch, point) if mode.machine else choice
        for choice, (switch, mode) in zip(choices, modes, strict=True)
    ), values


def _fitting_units(model: Model, switch: Switch, point: Point) -> int:
    """Return the active mode whose envelope is nearest to a station's duty."""
    inlet, outlet = point.pressure_bar[model.instance.ends[switch.branch]].tolist()
    duty = inlet, outlet, float(point.flow_kg_s[switch.branch])
    return max(
        (sum(min(margin, 0) for margin in switch.margins(mode, *duty).values()), at)
        for at, mode in enumerate(switch.modes)
        if mode.units
    )[1]


def _plain_modes(switch: Switch) -> dict[int, Mode]:
    """Return the first mode in each state, by its place, and without a machine."""
    first = {mode.state: at for at, mode in reversed(list(enumerate(switch.modes)))}
    return {at: switch.modes[at]._replace(machine=None) for at in sorted(first.values())}
