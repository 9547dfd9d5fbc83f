"""What stays the same from period to period: the reduced model, the limits and the prices."""

import numpy as np

from problems.gas.control.identification import NetworkModel
from problems.gas.control.levers import Levers
from problems.gas.control.settings import ControlSettings
from problems.gas.kernels.records import Floats
from problems.gas.state import JOULES_PER_MWH
from problems.gas.steady import settled

_TYPICAL_EFFICIENCY = 0.75


class Task:
    """Levers are measured in bars, so that a station's is its lift at the first suction pressure.

    The model's outputs are the pressures of `nodes`, the stations' last flows, and their means.
    """

    def __init__(self, model: NetworkModel, settings: ControlSettings) -> None:
        self.case, self.settings = model.case, settings
        self.levers = levers = Levers(model.case, settings)
        steady = settled(model.case)
        self.machines = steady.machines[levers.links]
        self.first_units = steady.links["running"][levers.links]
        self.most_units = max((station.units for station in levers.stations), default=0)
        names = model.case.node_names
        self.references = {names.index(name): bar for name, bar in settings.reference_bar.items()}
        watched = {*levers.floors, *levers.ceilings, *self.references, *levers.suctions.tolist()}
        self.nodes = sorted(watched) or [0]
        self.output_of = {node: row for row, node in enumerate(self.nodes)}
        suctions = model.pressure_bar[levers.suctions]
        self.bars = np.append(np.ones(len(settings.supplies)), suctions)
        flow = max(np.abs(steady.cells["flow"]).max(), 1e-3)
        volume = model.case.gas.gas_constant * model.case.gas.temperature_k / model.pressure_bar
        self.watts_a_bar = float(flow * volume.mean() / _TYPICAL_EFFICIENCY)
        """What a typical bar of lift takes. Costs are counted in these, a period at a time."""
        self._reduce(model, model.pressure_bar.mean() / flow / 10)

    @property
    def mwh_a_cost(self) -> float:
        return self.watts_a_bar * self.settings.period_s / JOULES_PER_MWH

    def _reduce(self, model: NetworkModel, flow_weight: float) -> None:
        full, nodes = model.sampled(self.levers.inputs), len(model.case.nodes)
        per_bar: Floats = 1 / np.tile(self.bars, 2)
        ties = np.array([model.ties[station.name] for station in self.levers.stations], np.int64)
        outputs = np.concatenate([self.nodes, nodes + ties, nodes + len(model.ties) + ties])
        weights = np.where(outputs < nodes, 1.0, flow_weight)
        self.model = full._replace(b=full.b * per_bar, d=full.d * per_bar).reduced(outputs, weights)
