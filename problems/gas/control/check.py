"""Scores a run from the simulator's record alone: nothing here comes from the controller."""

import numpy as np

from problems.gas.control.settings import ControlSettings
from problems.gas.curves import sample
from problems.gas.history import History
from problems.gas.kernels.records import Floats


def unit_starts(history: History) -> int:
    """Count the starts of units that have a machine."""
    counted = [station.machine is not None for station in history.case.compressors]
    return int(np.diff(history.series("units")[:, counted], axis=0).clip(0).sum())


def tracking_errors(history: History, settings: ControlSettings) -> Floats:
    """Return the pressure less its reference, by output time and tracked node."""
    times = history.series("time_s")
    references = settings.reference_bar.items()
    return np.array([history.pressure_bar(node) - sample(bar, times) for node, bar in references]).T
