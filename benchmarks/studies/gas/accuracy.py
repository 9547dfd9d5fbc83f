"""Accuracy of the five schemes: their order, mass balance and steady state, and its price."""

import time

import numpy as np

from benchmarks.studies.gas.speed import CONFIGS
from problems.gas import Case, read_case
from problems.gas.history import simulate
from problems.gas.kernels.records import SCHEMES

# On cells of 10 km. A scheme with inertia has its order only on steps that resolve the waves.
# Lax–Wendroff and MacCormack run at a Courant number of 2/3.
_FIRST_STEPS_S = dict(zip(SCHEMES, (600, 30, 30, 20, 20), strict=True))


def _triangle() -> Case:
    # Sound at 10 km in 30 s fits every grid, so that all of them solve the same equations.
    gas = {"compressibility": "ideal", "gas_constant": (1e4 / 30) ** 2 / 278}
    return read_case(CONFIGS / "triangle.toml").changed(gas=gas)


def _on_grid(case: Case, scheme: str, fineness: int) -> Case:
    grid = {"step_s": _FIRST_STEPS_S[scheme] / fineness, "cell_m": 1e4 / fineness}
    return case.changed(solver={"scheme": scheme} | grid)


def accuracy() -> None:
    case, still = _triangle(), {"2": {"demand_m3_s": 20}, "3": {"demand_m3_s": 40}}
    for scheme in SCHEMES:
        runs = [simulate(_on_grid(case, scheme, 2**level)) for level in range(5)]
        gaps = np.abs(np.diff([run.series("pressure_bar") for run in runs], axis=0)).max((1, 2))
        own = read_case(CONFIGS / "triangle.toml").changed(solver={"scheme": scheme})
        history, rest = simulate(own), simulate(own.changed(still)).series("pressure_bar")
        print(
            f"{scheme}: orders {np.log2(gaps[:-1] / gaps[1:]).round(2)}, "
            f"drift {np.ptp(rest, axis=0).max():.0e} bar, "
            f"imbalance {abs(history.imbalance_kg) / history.states[-1].delivered_kg:.0e}"
        )


def effort() -> None:
    """Print the CPU time and the worst error of each grid, against very fine characteristics."""
    case = _triangle()
    exact = simulate(_on_grid(case, "characteristics", 64)).series("pressure_bar")
    for scheme in SCHEMES:
        figures = []
        for fineness in (1, 4, 16):
            seconds = []
            for _ in range(3):
                began = time.process_time()
                history = simulate(_on_grid(case, scheme, fineness))
                seconds.append(time.process_time() - began)
            error = np.abs(history.series("pressure_bar") - exact).max()
            figures.append(f"{error:.1e} bar in {min(seconds) * 1e3:.0f} ms")
        print(f"{scheme}: {', '.join(figures)}")
