"""Systems of fuel pipelines, scheduled in m³ and hours."""

from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.files import read_system, write_system
from problems.pipeline_system.instance import System
from problems.pipeline_system.problem import SystemProblem
from problems.pipeline_system.replanning import Outage, advance
from problems.pipeline_system.schedule import Run
from problems.pipeline_system.schedule_files import read_schedule, write_schedule

__all__ = [
    "Outage",
    "Run",
    "System",
    "SystemProblem",
    "advance",
    "check_schedule",
    "read_schedule",
    "read_system",
    "write_schedule",
    "write_system",
]
