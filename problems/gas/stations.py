"""Compressor stations outside a simulation: operating modes, costs and the envelope (6.3)."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from problems.errors import InputError, suggest
from problems.gas.case import Case
from problems.gas.curves import first_value
from problems.gas.elements import LEAST_BAR, MOST_BAR, MOST_FLOW, Compressor
from problems.gas.kernels import compressors
from problems.gas.kernels.compressors import Duty
from problems.gas.kernels.records import PASCALS, UNLIMITED, Floats


class Mode(IntEnum):
    """Table 6.4, and one more for a station that compresses nothing."""

    SUCTION_OUT_OF_RANGE = compressors.SUCTION_OUT_OF_RANGE
    FLOW_OUT_OF_RANGE = compressors.FLOW_OUT_OF_RANGE
    DISCHARGE_OUT_OF_RANGE = compressors.DISCHARGE_OUT_OF_RANGE
    VALID = compressors.VALID
    IDLE = compressors.IDLE


class MachineData(NamedTuple):
    """The fields of `records.MACHINE`, in a form that is quick in Python and compiles too."""

    head_0: float = 0.0
    head_1: float = 0.0
    head_2: float = 0.0
    head_3: float = 0.0
    efficiency_0: float = 1.0
    efficiency_1: float = 0.0
    efficiency_2: float = 0.0
    efficiency_3: float = 0.0
    min_speed: float = 0.0
    max_speed: float = 0.0
    surge: float = 0.0
    stonewall: float = 0.0
    min_suction: float = 0.0
    max_suction: float = UNLIMITED
    exponent: float = 0.0
    gas_rt: float = 0.0
    z_slope: float = 0.0
    volume: float = 0.0


def machine_data(case: Case, compressor: Compressor) -> MachineData:
    gas = case.gas
    gas_rt = gas.gas_constant * gas.temperature_k
    by_density = gas.suction_volume == "normal" and gas.normal_density
    data = MachineData(
        efficiency_0=compressor.efficiency,
        exponent=1 - 1 / gas.polytropic_exponent,
        gas_rt=gas_rt,
        z_slope=gas.z_slope,
        volume=1 / by_density if by_density else gas_rt / PASCALS,
    )
    machine = next((each for each in case.machines if each.name == compressor.machine), None)
    if machine is None:
        return data
    head, percent = machine.curves()
    return data._replace(
        **{f"head_{power}": term for power, term in enumerate(head)},
        **{f"efficiency_{power}": term / 100 for power, term in enumerate(percent)},
        min_speed=machine.speed_rpm[0],
        max_speed=machine.speed_rpm[1],
        surge=machine.surge,
        stonewall=machine.stonewall,
        min_suction=machine.suction_bar[0] if machine.suction_bar else 0.0,
        max_suction=machine.suction_bar[1] if machine.suction_bar else UNLIMITED,
    )


class Station:
    """One of a case's compressors. Flows are in kg/s, pressures in bar and power in watts."""

    def __init__(self, case: Case, name: str) -> None:
        names = case.compressor_names
        if name not in names:
            raise InputError(
                f"{case.name}: there is no compressor '{name}'. {suggest(name, names)}"
            )
        compressor = case.compressors[names.index(name)]
        units = compressor.units
        most = max(count for _, count in units) if isinstance(units, tuple) else first_value(units)
        self.name = name
        self.units = int(most)
        self.machine = machine_data(case, compressor)
        self.fuel_kg_per_mwh = float(fuel_per_mwh(case)[names.index(name)])

    @property
    def has_envelope(self) -> bool:
        return self.machine.max_speed > 0

    def run(self, flow: float, suction: float, discharge: float, units: int | None = None) -> Duty:
        """Return how `units` run at a point, or else how the cheapest number does (5.161)."""
        pressures_sound = all(LEAST_BAR <= each <= 2 * MOST_BAR for each in (suction, discharge))
        if not (pressures_sound and abs(flow) <= MOST_FLOW):
            raise InputError(
                f"{self.name}: cannot run {flow} kg/s from {suction} to {discharge} bar. "
                "Give the flow in kg/s and absolute pressures in bar."
            )
        if units is None:
            return compressors.run_cheapest(self.machine, flow, suction, discharge, self.units)
        return compressors.run_units(self.machine, flow, suction, discharge, units)

    def modes(self, flow: float, suction: float, discharge: float) -> list[Duty]:
        """Return how one unit, two units and so on would run (Algorithm 6.1)."""
        return [self.run(flow, suction, discharge, count + 1) for count in range(self.units)]

    def flow_limits(self, suction: float, units: int) -> tuple[float, float]:
        """Return the least and the greatest flow of the envelope (5.154, 5.157)."""
        machine = self._with_envelope()
        per_volume = units / compressors.suction_volume(machine, suction)
        least, most = machine.min_speed * machine.surge, machine.max_speed * machine.stonewall
        return least * per_volume, most * per_volume

    def discharge_limits(self, flow: float, suction: float, units: int) -> tuple[float, float]:
        """Return the least and the greatest discharge pressure of the envelope (6.13)."""
        machine = self._with_envelope()
        unit_flow = flow * compressors.suction_volume(machine, suction) / units
        least, most = (
            suction * compressors.ratio_for_head(machine, suction, head)
            for head in compressors.head_limits(machine, unit_flow)
        )
        return least, most

    def envelope(self) -> tuple[Floats, Floats]:
        """Return the closed outline of one unit's envelope, as m³/s at suction and J/kg."""
        machine = self._with_envelope()
        reduced = np.linspace(machine.surge, machine.stonewall, 30)
        speeds = np.linspace(machine.min_speed, machine.max_speed, 30)
        outline = [(machine.surge * speed, speed) for speed in speeds]
        outline += [(each * machine.max_speed, machine.max_speed) for each in reduced]
        outline += [(machine.stonewall * speed, speed) for speed in speeds[::-1]]
        outline += [(each * machine.min_speed, machine.min_speed) for each in reduced[::-1]]
        heads = [compressors.head_at(machine, flow, speed) for flow, speed in outline]
        return np.array([flow for flow, _ in outline]), np.array(heads)

    def _with_envelope(self) -> MachineData:
        if not self.has_envelope:
            raise InputError(f"{self.name}: has no envelope. Give the compressor a machine.")
        return self.machine


def fuel_per_mwh(case: Case) -> Floats:
    """Return the kilograms of gas that each station's drivers burn for a MWh at the shaft."""
    efficiencies = np.array([compressor.driver_efficiency for compressor in case.compressors])
    return np.asarray(3600 / (efficiencies * case.gas.heating_value_mj_kg))
