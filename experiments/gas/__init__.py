"""Gas networks from files to results: what the `islands gas` commands do."""

from typing import TYPE_CHECKING

from problems.core.exports import lazy_exports

if TYPE_CHECKING:
    from experiments.gas.controlling.identifying import identify
    from experiments.gas.controlling.loading import load_controlled
    from experiments.gas.controlling.running import control
    from experiments.gas.loading import load
    from experiments.gas.running import simulate, steady

__all__ = ["control", "identify", "load", "load_controlled", "simulate", "steady"]

__getattr__ = lazy_exports(
    __name__,
    control="controlling.running",
    identify="controlling.identifying",
    load="loading",
    load_controlled="controlling.loading",
    simulate="running",
    steady="running",
)
