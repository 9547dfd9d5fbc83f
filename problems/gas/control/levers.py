"""What a controller may set, and the limits that it must keep."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.errors import InputError, suggest
from problems.gas.case import Case
from problems.gas.control.settings import MOST_STAGES, ControlSettings
from problems.gas.controls import list_controls
from problems.gas.elements import LEAST_BAR, MOST_BAR, MOST_RATIO
from problems.gas.kernels.records import Floats, Integers
from problems.gas.layout import branch_ends
from problems.gas.stations import Station
from problems.gas.steady import settled

MOST_PERIODS = 100_000


def at_ratios(case: Case) -> Case:
    """Return the case with each station held at the ratio of its steady state, to start from."""
    steady = settled(case)
    pressures, links = steady.points["pressure"], steady.links
    ratios = (pressures[links["end"]] / pressures[links["start"]]).clip(1, MOST_RATIO)
    ratios = ratios[len(links) - len(case.compressors) :].tolist()
    stations = zip(case.compressor_names, case.compressors, ratios, strict=True)
    return case.changed(
        {name: {"ratio": now} for name, each, now in stations if each.has_set_point}
    )


class Plan(NamedTuple):
    """For each period: the levers at its start and at its end, and the stations' running units.

    A lever ramps from one to the other. It jumps only when a station starts or stops.
    """

    starts: Floats
    ends: Floats
    units: Integers

    def shifted(self) -> "Plan":
        """Drop the first period, and hold the end for one more."""
        starts, ends = (np.vstack([own[1:], self.ends[-1:]]) for own in (self.starts, self.ends))
        return Plan(starts, ends, np.vstack([self.units[1:], self.units[-1:]]))


class Levers:
    """The pressures of the supplies, and then the ratios of the stations."""

    def __init__(self, case: Case, settings: ControlSettings) -> None:
        _check(case, settings)
        supplies = [case.nodes[case.node_names.index(name)] for name in settings.supplies]
        chosen = [index for index, each in enumerate(case.compressors) if each.has_set_point]
        given = [case.compressors[index] for index in chosen]
        self.stations = [Station(case, case.compressor_names[index]) for index in chosen]
        self.inputs = [(node.name, "pressure_bar") for node in supplies]
        self.inputs += [(station.name, "ratio") for station in self.stations]
        self.ratios = slice(len(supplies), None)
        self.least = np.array([max(each.min_bar or 0, LEAST_BAR) for each in supplies])
        self.least = np.append(self.least, np.ones(len(given)))
        most = [min(max(each.max_bar or 0, LEAST_BAR), MOST_BAR) for each in supplies]
        self.most = np.array(most + [each.max_ratio or MOST_RATIO for each in given])
        self.compressors = np.array(chosen, np.int64)
        self.links = self.compressors + len(case.links) - len(case.compressors)
        self.suctions, self.discharges = branch_ends(case)[len(case.pipes) + self.links].T
        self.has_envelope: NDArray[np.bool_] = np.array(
            [station.has_envelope for station in self.stations], bool
        )
        self.may_stop = self.has_envelope & np.array([c.when_off != "closed" for c in given], bool)
        controls = list_controls(case)

        def positions(key: str) -> Integers:
            return np.array([controls[each.name][key].position for each in self.stations], np.int64)

        self.available_at, self.running_at = positions("units"), positions("running")
        own = [case.node_names.index(node.name) for node in supplies]
        self.set_at = np.append(own, self.available_at - 1).astype(np.int64)
        free = [(at, node) for at, node in enumerate(case.nodes) if node.pressure_bar is None]
        self.floors = {at: node.min_bar for at, node in free if node.min_bar}
        self.ceilings = {at: node.max_bar for at, node in free if node.max_bar is not None}
        self.loads = np.array([at for at, node in free if case.demand_kg_s(node)], np.int64)


def periods_of(case: Case, settings: ControlSettings) -> int:
    if case.duration_s is None:
        raise InputError(f"{case.name}: has no duration. Add duration_s.")
    periods = int(np.ceil(case.duration_s / settings.period_s * (1 - 1e-12)))
    most = MOST_STAGES if settings.loop == "open" else MOST_PERIODS
    if periods > most:
        raise InputError(
            f"{case.name}: would take {periods:,} periods, and the limit in {settings.loop} loop "
            f"is {most:,}. Raise control.period_s, or shorten duration_s."
        )
    return periods


def _check(case: Case, settings: ControlSettings) -> None:
    periods_of(case, settings)
    sources = {node.name: node for node in case.nodes if node.pressure_bar is not None}
    named = zip(case.compressor_names, case.compressors, strict=True)
    stations = {name: each for name, each in named if each.has_set_point}
    free = [name for name in case.node_names if name not in sources]
    loads = [node.name for node in case.nodes if case.demand_kg_s(node)]
    actual = settings.actual
    require_names(case, "supplies", settings.supplies, sources, "source")
    require_names(case, "reference_bar", settings.reference_bar, free, "node of free pressure")
    require_names(case, "units", settings.units, stations, "station")
    require_names(case, "actual.peaks", (peak.node for peak in actual.peaks), loads, "demand")
    require_names(case, "actual.outages", (o.station for o in actual.outages), stations, "station")
    if fault := _fault(case, settings, stations):
        raise InputError(f"{case.name}: {fault}")


def _fault(case: Case, settings: ControlSettings, stations: Collection[str]) -> str | None:
    if not (settings.supplies or stations):
        return "has nothing to control. Add a compressor, or name a source in control.supplies."
    if len(set(settings.supplies)) < len(settings.supplies):
        return "control.supplies names a source twice. Name it once."
    for node in case.nodes:
        if node.name in settings.supplies and (node.min_bar is None or node.max_bar is None):
            return f"the supply '{node.name}' has no range to be set in. Add min_bar and max_bar."
    for name, count in settings.units.items():
        if count > (most := Station(case, name).units):
            return f"control.units: '{name}' has only {most} units. Lower the number."
    ends = [(each.start, each.end) for each in case.compressors if each.has_set_point]
    for name, pair in zip(stations, ends, strict=True):
        if ends.count(pair) > 1:
            return (
                f"the station '{name}' is in parallel with another, so that neither can be set "
                "alone. Describe the two as one station with more units."
            )
    return None


def require_names(
    case: Case, key: str, names: Iterable[str], known: Collection[str], kind: str
) -> None:
    for name in names:
        if name not in known:
            cure = suggest(name, known) if known else "Leave it out."
            raise InputError(f"{case.name}: control.{key}: '{name}' is no {kind}. {cure}")
