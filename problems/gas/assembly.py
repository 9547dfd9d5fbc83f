"""A case as the arrays of its steady problem, in which each pipe is a single cell."""

from collections.abc import Mapping
from itertools import pairwise
from operator import attrgetter

import numpy as np

from problems.gas.case import Case
from problems.gas.curves import Curve, Points, first_value
from problems.gas.elements import Branch, CheckValve, Compressor, Regulator, Valve
from problems.gas.kernels import records
from problems.gas.kernels.friction import LAWS
from problems.gas.kernels.records import Network, Records
from problems.gas.machine_data import machine_data
from problems.gas.sparsity import plan_elimination

_WHEN_OFF = {"forward": records.ONE_WAY, "bypass": records.TWO_WAY, "closed": records.CLOSED}


def input_curves(case: Case) -> list[Curve]:
    """Return the curve of each of `Network.inputs`: one for a node, then three for a link."""
    curves = [node.pressure_bar or case.demand_kg_s(node) for node in case.nodes]
    for link in case.links:
        if isinstance(link, Compressor):
            running = records.CHEAPEST if link.running is None else link.running
            units = link.units if link.has_set_point else 0.0
            curves += [link.ratio or link.discharge_bar or 1.0, units, running]
        else:
            setting = link.outlet_bar if isinstance(link, Regulator) else 0.0
            curves += [setting, link.open if isinstance(link, Valve) else 1.0, records.CHEAPEST]
    return curves


def assemble(case: Case) -> Network:
    """Return the network at time 0, with every pressure at the highest fixed one."""
    number = {name: index for index, name in enumerate(case.node_names)}
    inputs = np.array([first_value(curve) for curve in input_curves(case)], float)
    fixed = np.array([node.pressure_bar is not None for node in case.nodes])
    points = np.zeros(len(number), records.POINT)
    points["fixed"] = fixed
    points["pressure"] = inputs[: len(number)][fixed].max(initial=1.0)
    points["potential"] = points["pressure"] ** 2
    nodes = np.zeros(len(number), records.NODE)
    nodes["minimum"] = [node.min_bar or 0.0 for node in case.nodes]
    nodes["lowest"] = records.UNLIMITED
    pipes = _pipes(case, number)
    links, machines = _links(case, number)
    cells = np.zeros(len(pipes), records.CELL)
    cells["start"], cells["end"] = pipes["start"], pipes["end"]
    clock = np.zeros(1, records.CLOCK)
    clock["floor"], clock["viscosity"] = case.floor_bar, case.gas.viscosity_pa_s
    clock["gas_rt"] = case.gas.gas_constant * case.gas.temperature_k
    for field, term in case.gas.law()._asdict().items():
        clock[field] = term
    clock["flow_scale"] = np.abs(inputs[: len(number)][~fixed]).sum() / 4 or 1.0
    entries, order, columns = plan_elimination(len(points), cells, links)
    waves = np.zeros((4, 0))
    return Network(
        points, nodes, cells, links, machines, pipes, waves, entries, order, columns, inputs,
        np.zeros(0, records.CURVE), np.zeros(0, records.KNOT), np.zeros(0, records.EVENT), clock,
    )  # fmt: skip


def _pipes(case: Case, number: Mapping[str, int]) -> Records:
    pipes = np.zeros(len(case.pipes), records.PIPE)
    pipes["start"] = [number[pipe.start] for pipe in case.pipes]
    pipes["end"] = [number[pipe.end] for pipe in case.pipes]
    keys = {"length": "length_m", "diameter": "diameter_m", "rise": "rise_m"}
    for field, key in (keys | {"efficiency": "efficiency"}).items():
        pipes[field] = list(map(attrgetter(key), case.pipes))
    pipes["roughness"] = [pipe.roughness_m or 0.0 for pipe in case.pipes]
    pipes["darcy"] = [pipe.darcy_friction or 0.0 for pipe in case.pipes]
    pipes["law"] = [LAWS.index(pipe.law(case.gas)) for pipe in case.pipes]
    pipes["area"] = np.pi / 4 * pipes["diameter"] ** 2
    coefficients = np.array([pipe.loss_coefficient for pipe in case.pipes])
    pipes["fittings"] = coefficients * pipes["diameter"] / pipes["length"]
    pipes["friction_scale"] = pipes["trim"] = pipes["intervals"] = 1
    pipes["first"] = np.arange(len(pipes))
    return pipes


def _links(case: Case, number: Mapping[str, int]) -> tuple[Records, Records]:
    given = case.links
    links = np.zeros(len(given), records.LINK)
    links["start"] = [number[link.start] for link in given]
    links["end"] = [number[link.end] for link in given]
    links["kind"] = [_kind(link) for link in given]
    holds = np.isin(links["kind"], (records.REGULATOR, records.DISCHARGE))
    links["regime"] = np.where(holds, records.HOLDING, records.LEAST_GAIN)
    gas_rt = case.gas.gas_constant * case.gas.temperature_k
    for index, resistor in enumerate(case.resistors, len(case.short_pipes)):
        area = np.pi / 4 * (resistor.diameter_m or 1.0) ** 2
        links["drag"][index] = resistor.loss_coefficient * gas_rt / (area * records.PASCALS) ** 2
        links["loss"][index] = resistor.loss_bar
    stations = links[len(given) - len(case.compressors) :]
    stations["when_off"] = [_WHEN_OFF[each.when_off] for each in case.compressors]
    stations["max_ratio"] = [each.max_ratio or records.UNLIMITED for each in case.compressors]
    stations["limit_speed"] = [bool(each.machine and each.limit_speed) for each in case.compressors]
    machines = np.zeros(len(given), records.MACHINE)
    for index, compressor in enumerate(case.compressors, len(given) - len(stations)):
        machines[index] = machine_data(case, compressor)
    return links, machines


def _kind(link: Branch) -> int:
    if isinstance(link, Compressor):
        return records.RATIO if link.ratio else records.DISCHARGE
    if isinstance(link, Regulator):
        return records.REGULATOR
    return records.ONE_WAY if isinstance(link, CheckValve) else records.TWO_WAY


def with_curves(network: Network, varying: Mapping[int, Points]) -> Network:
    """Return the network with the curves that drive some of its inputs, by their index."""
    lengths = np.array([len(points) for points in varying.values()], np.int64)
    free = network.points["fixed"][: len(network.nodes)] == 0
    curves = np.zeros(len(varying), records.CURVE)
    curves["target"], curves["stop"] = list(varying), np.cumsum(lengths)
    curves["first"] = curves["stop"] - lengths
    curves["is_demand"] = np.isin(curves["target"], np.flatnonzero(free))
    knots = np.array([knot for points in varying.values() for knot in points], records.KNOT)
    events = np.zeros(len(times := np.unique(knots["time"])), records.EVENT)
    events["time"] = times
    jumps = [
        time
        for points in varying.values()
        for (time, before), (later, after) in pairwise(points)
        if time == later and before != after
    ]
    events["rough"] = np.isin(times, jumps)
    return network._replace(curves=curves, knots=knots, events=events)
