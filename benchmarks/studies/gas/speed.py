"""Speed: against plain NumPy, against pandapipes, and against the size of the network."""

import json
import subprocess
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.studies.gas import plain_numpy
from benchmarks.studies.gas.networks import transmission
from problems.gas import Case, Simulation, linearise, read_case
from problems.gas.curves import first_value
from problems.gas.history import simulate
from problems.gas.kernels.friction import ROUGH, darcy_factor
from problems.gas.simulation import grid_of, network_of
from problems.gas.steady import solve_steady

CONFIGS = Path(__file__).parents[3] / "configs" / "gas"
SCHEMES = ("characteristics", "crank-nicolson")


def best(run: Callable[[], object], repeat: int = 5) -> float:
    return min(timeit.repeat(run, number=1, repeat=repeat))


def against_numpy() -> None:
    """The two-day pipe of Tables 6.1 and 6.2: 100 intervals, and the step of 5.55 in both."""
    case = read_case(CONFIGS / "single-pipe.toml").changed({"inlet-outlet": {"rise_m": 100}})
    case = case.changed(solver={"scheme": "characteristics", "cell_m": 1000})
    start = Simulation(case)
    step, sound_squared = grid_of(start).step_s, float(network_of(start).pipes["sound_squared"][0])
    line = plain_numpy.Line(1e5, 0.6, 100, 0.012, sound_squared, 50, 100, step)
    times = step * np.arange(round(172800 / step) + 1)
    demands = np.interp(times, *np.transpose(case.demand_kg_s(case.nodes[1])))
    for scheme, plain in zip(
        SCHEMES, (plain_numpy.characteristics, plain_numpy.crank_nicolson), strict=True
    ):
        own = case.changed(solver={"scheme": scheme, "step_s": step})
        history, compiled = simulate(own), best(partial(simulate, own))
        began = time.perf_counter()
        outlets = plain(line, demands)
        seconds = time.perf_counter() - began
        theirs = np.interp(history.series("time_s"), times[1:], outlets)
        print(
            f"{scheme}: {history.intervals} intervals, {history.steps} steps, {compiled:.3f} s, "
            f"NumPy {seconds:.2f} s, {seconds / compiled:.1f} times faster, "
            f"{np.abs(theirs - history.pressure_bar('outlet'))[1:].max():.0e} bar apart"
        )


def scaling() -> None:
    """A steady state, and six hours by each scheme, set-up included."""
    sizes, rows = (100, 300, 1000, 2000, 5000), []
    for size in sizes:
        case = transmission(size)
        runs = [partial(simulate, case.changed(solver={"scheme": name})) for name in SCHEMES]
        steady = best(partial(solve_steady, case))
        rows.append([steady, *(best(run, 2) for run in runs)])
        print(
            f"{size} pipes: steady {steady:.4f} s",
            *map("{} {:.3f} s".format, SCHEMES, rows[-1][1:]),
            sep=", ",
        )
    print("exponents:", np.polyfit(np.log(sizes), np.log(rows), 1)[0].round(2))


def stepping() -> None:
    """Two days with a new set point every ten minutes, and one linearisation."""
    case = read_case(CONFIGS / "station.toml")

    def drive() -> None:
        simulation = Simulation(case)
        for period in range(288):
            simulation.set("station", discharge_bar=52 + np.sin(period / 10))
            simulation.advance(600)

    model = partial(linearise, Simulation(case), 600, [("station", "discharge_bar")])
    print(f"288 periods {best(drive):.3f} s, {len(model().state)} states {best(model):.3f} s")


def against_pandapipes(python: str, data: Path | None) -> None:
    """Steady states of the same networks, made level and ideal so that the physics agree."""
    cases = [transmission(size) for size in (100, 1000, 5000)]
    if data:
        gaslib = [
            read_case(data / f"gaslib/GasLib-{size}/GasLib-{size}.net") for size in (11, 40, 135)
        ]
        morgen = [
            read_case(data / "morgen/PamDB16.net", scenario=data / "morgen/PamDB16/training.ini")
        ]
        running = {name: {"ratio": 1.1} for name in gaslib[1].compressor_names}
        gaslib.insert(2, gaslib[1].changed(running, name="GasLib-40 at ratio 1.1"))
        cases = [_comparable(case) for case in morgen + gaslib] + cases
    answer = subprocess.run(
        [python, str(Path(__file__).with_name("peer.py"))],
        input=json.dumps([_for_peer(case) for case in cases]),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    for case, peer in zip(cases, json.loads(answer.stdout), strict=True):
        pressures, seconds = solve_steady(case).pressure_bar, best(partial(solve_steady, case))
        verdict = "did not converge"
        if peer:
            verdict = f"{peer['seconds'] * 1e3:.1f} ms, {peer['seconds'] / seconds:.1f} times, "
            verdict += f"{np.abs(pressures - peer['bar']).max():.4f} bar apart"
        print(f"{case.name}: {seconds * 1e3:.1f} ms; pandapipes {verdict}")


def _comparable(case: Case) -> Case:
    level = {name: {"rise_m": 0.0} for name in case.branch_names[: len(case.pipes)]}
    return case.changed(level, gas={"compressibility": "ideal"})


def _for_peer(case: Case) -> dict[str, Any]:
    number = {name: index for index, name in enumerate(case.node_names)}
    pipes, compressors, plain = [], [], []
    for pipe in case.pipes:
        # pandapipes rounds the rough-pipe law's constant, so it gets the roughness that agrees.
        darcy = darcy_factor(ROUGH, 0, (pipe.roughness_m or 0) / pipe.diameter_m, 1)
        roughness = pipe.diameter_m / 10 ** ((darcy**-0.5 - 1.14) / 2)
        sizes = pipe.length_m / 1e3, pipe.diameter_m * 1e3, roughness * 1e3
        pipes.append((number[pipe.start], number[pipe.end], *sizes))
    for link in case.links:
        ends = number[link.start], number[link.end]
        if ratio := getattr(link, "ratio", None):
            compressors.append((*ends, ratio))
        else:
            plain.append(ends)
    loads = [(at, first_value(case.demand_kg_s(node))) for at, node in enumerate(case.nodes)]
    return {
        "gas_constant": case.gas.gas_constant,
        "temperature": case.gas.temperature_k,
        "nodes": len(number),
        "fixed": [
            (at, node.pressure_bar) for at, node in enumerate(case.nodes) if node.pressure_bar
        ],
        "demands": [load for load in loads if load[1]],
        "pipes": pipes,
        "compressors": compressors,
        "open": plain,
    }
