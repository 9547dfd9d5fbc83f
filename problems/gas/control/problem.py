"""What stays the same from period to period: the reduced model, the limits and the prices."""

import numpy as np

from problems.gas.control.identification import NetworkModel
from problems.gas.control.inputs import ControlInputs
from problems.gas.control.settings import ControlSettings
from problems.gas.kernels.records import Floats
from problems.gas.state import JOULES_PER_MWH
from problems.gas.steady import settled

_TYPICAL_EFFICIENCY = 0.75


class ControlProblem:
    """Inputs are measured in bars, so that a station's is its lift at the first suction pressure.

    The model's outputs are the pressures of `nodes`, the stations' last flows, and their means.
    """

    def __init__(self, model: NetworkModel, settings: ControlSettings) -> None:
        self.case, self.settings = model.case, settings
        self.controls = controls = ControlInputs(model.case, settings)
        steady = settled(model.case)
        self.machines = steady.machines[controls.links]
        self.first_units = steady.links["running"][controls.links]
        self.most_units = max((station.units for station in controls.stations), default=0)
        names = model.case.node_names
        self.references = {names.index(name): bar for name, bar in settings.reference_bar.items()}
        watched = {
            *controls.floors,
            *controls.ceilings,
            *self.references,
            *controls.suctions.tolist(),
        }
        self.nodes = sorted(watched) or [0]
        self.output_of = {node: row for row, node in enumerate(self.nodes)}
        suctions = model.pressure_bar[controls.suctions]
        self.bars = np.append(np.ones(len(settings.supplies)), suctions)
        flow = max(np.abs(steady.cells["flow"]).max(), 1e-3)
        volume = model.case.gas.gas_constant * model.case.gas.temperature_k / model.pressure_bar
        self.watts_per_bar = float(flow * volume.mean() / _TYPICAL_EFFICIENCY)
        """What a typical bar of lift takes. Costs are counted in these, a period at a time."""
        self._reduce(model, model.pressure_bar.mean() / flow / 10)

    @property
    def mwh_per_cost(self) -> float:
        return self.watts_per_bar * self.settings.period_s / JOULES_PER_MWH

    def _reduce(self, model: NetworkModel, flow_weight: float) -> None:
        full, nodes = model.sampled(self.controls.inputs), len(model.case.nodes)
        per_bar: Floats = 1 / np.tile(self.bars, 2)
        couplings = np.array(
            [model.couplings[station.name] for station in self.controls.stations], np.int64
        )
        outputs = np.concatenate(
            [self.nodes, nodes + couplings, nodes + len(model.couplings) + couplings]
        )
        weights = np.where(outputs < nodes, 1.0, flow_weight)
        self.model = full._replace(b=full.b * per_bar, d=full.d * per_bar).reduced(outputs, weights)
