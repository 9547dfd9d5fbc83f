"""The linear and mixed-integer models of systems. Pyomo is imported only when one is built."""

from problems.core.milp.formulation import Formulation
from problems.pipeline_system.instance import System
from problems.pipeline_system.schedule import Schedule

MODELS = ("rolling",)


def build(system: System, name: str) -> Formulation[Schedule]:
    """Build the model `name`, which is one of `MODELS`, of `system`."""
    from problems.pipeline_system.models.rolling import RollingHorizon

    return {"rolling": RollingHorizon}[name](system)
