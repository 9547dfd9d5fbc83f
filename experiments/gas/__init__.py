"""Gas networks from files to results: what the `islands gas` commands do."""

from typing import TYPE_CHECKING

from operators.exports import lazy_exports

if TYPE_CHECKING:
    from experiments.gas.loading import load
    from experiments.gas.mpc.identification import identify
    from experiments.gas.mpc.loading import load_controlled
    from experiments.gas.mpc.running import control
    from experiments.gas.nominating import load_nominated, nominate
    from experiments.gas.running import simulate, steady

__all__ = [
    "control",
    "identify",
    "load",
    "load_controlled",
    "load_nominated",
    "nominate",
    "simulate",
    "steady",
]

__getattr__ = lazy_exports(
    __name__,
    control="mpc.running",
    identify="mpc.identification",
    load="loading",
    load_controlled="mpc.loading",
    load_nominated="nominating",
    nominate="nominating",
    simulate="running",
    steady="running",
)
