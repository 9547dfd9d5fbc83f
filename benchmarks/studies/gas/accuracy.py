"""Accuracy: the order of each scheme, its steady state and its mass balance, on the triangle."""

import numpy as np

from benchmarks.studies.gas.speed import CONFIGS, SCHEMES
from problems.gas import read_case
from problems.gas.history import simulate


def accuracy() -> None:
    case = read_case(CONFIGS / "triangle.toml")
    still = {"2": {"demand_m3_s": 20}, "3": {"demand_m3_s": 40}}
    for scheme, step in zip(SCHEMES, (30, 600), strict=True):
        # Sound at 10 km in 30 s fits every grid, so that all of them solve the same equations.
        gas = {"compressibility": "ideal", "gas_constant": (1e4 / 30) ** 2 / 278}
        ideal = case.changed(gas=gas)
        grids = [
            {"scheme": scheme, "step_s": step / 2**level, "cell_m": 1e4 / 2**level}
            for level in range(4)
        ]
        runs = [simulate(ideal.changed(solver=grid)).series("pressure_bar") for grid in grids]
        gaps = np.abs(np.diff(runs, axis=0)).max(axis=(1, 2))
        own = case.changed(solver={"scheme": scheme})
        history, rest = simulate(own), simulate(own.changed(still)).series("pressure_bar")
        print(
            f"{scheme}: orders {np.log2(gaps[:-1] / gaps[1:]).round(2)}, gaps {gaps}, "
            f"drift {np.ptp(rest, axis=0).max():.0e} bar, "
            f"imbalance {abs(history.imbalance_kg) / history.states[-1].delivered_kg:.0e}"
        )
