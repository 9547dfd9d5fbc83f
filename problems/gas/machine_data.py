"""A compressor of a case as the numbers that the kernels read."""

from typing import NamedTuple

from problems.gas.case import Case
from problems.gas.elements import Compressor
from problems.gas.kernels.records import PASCALS, UNLIMITED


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
    volume: float = 0.0
    z_slope: float = 0.0
    z_square: float = 0.0
    z_base: float = 1.0
    z_rise: float = 0.0
    z_limit: float = UNLIMITED


def machine_data(case: Case, compressor: Compressor) -> MachineData:
    gas = case.gas
    gas_rt = gas.gas_constant * gas.temperature_k
    by_density = gas.suction_volume == "normal" and gas.normal_density
    data = MachineData(
        efficiency_0=compressor.efficiency,
        exponent=1 - 1 / gas.polytropic_exponent,
        gas_rt=gas_rt,
        volume=1 / by_density if by_density else gas_rt / PASCALS,
        **{key: term for key, term in gas.law()._asdict().items() if key in MachineData._fields},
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
