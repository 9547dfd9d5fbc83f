"""What a controller may set, and the limits that it must keep."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.gas.case import Case
from problems.gas.control.consistency import require_fit
from problems.gas.control.settings import ControlSettings
from problems.gas.elements import LEAST_BAR, MOST_BAR, MOST_RATIO
from problems.gas.inputs import input_slots
from problems.gas.kernels.records import AVAILABLE, SETTING, Floats, Integers
from problems.gas.layout import branch_ends
from problems.gas.stations import Station
from problems.gas.steady import settled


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
    """For each period: the inputs at its start and at its end, and the stations' running units.

    An input ramps from one to the other. It jumps only when a station starts or stops.
    """

    starts: Floats
    ends: Floats
    units: Integers

    def shifted(self) -> "Plan":
        """Drop the first period, and hold the end for one more."""
        starts, ends = (np.vstack([own[1:], self.ends[-1:]]) for own in (self.starts, self.ends))
        return Plan(starts, ends, np.vstack([self.units[1:], self.units[-1:]]))


class ControlInputs:
    """The pressures of the supplies, and then the ratios of the stations."""

    def __init__(self, case: Case, settings: ControlSettings) -> None:
        require_fit(case, settings)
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
        slots = input_slots(case)

        def positions(key: str) -> Integers:
            return np.array([slots[each.name][key].position for each in self.stations], np.int64)

        self.available_at, self.running_at = positions("units"), positions("running")
        own = [slots[node.name]["pressure_bar"].position for node in supplies]
        set_points = self.available_at - AVAILABLE + SETTING
        self.set_at = np.append(own, set_points).astype(np.int64)
        free = [(at, node) for at, node in enumerate(case.nodes) if node.pressure_bar is None]
        self.floors = {at: node.min_bar for at, node in free if node.min_bar}
        self.ceilings = {at: node.max_bar for at, node in free if node.max_bar is not None}
        self.loads = np.array([at for at, node in free if case.demand_kg_s(node)], np.int64)
