"""Measures the figures of docs/other-problems.md.

Usage: python -m benchmarks other_problems DATA quality|speed [--seeds N] [--only NAME ...]
DATA holds the folders qaplib/ and taillard/, each with its best_known.csv.
"""

import argparse
import csv
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.suite.qap import C_FORMS, compile_annealer, race
from experiments import solve
from islands import open_runtime

# By instance: the seconds allowed, and the share by which it may exceed the best known.
GOALS = {
    "nug30": (5, 0.0),
    "bur26a": (5, 0.0),
    "ta001": (5, 0.0),
    "tai50a": (20, 0.015),
    "tai50b": (20, 0.003),
    "sko100a": (20, 0.003),
    "ta051": (20, 0.015),
}
SYMMETRIC = ("nug30", "tai50a", "sko100a")
MOVES = 20_000_000


def locate(data: Path, name: str) -> tuple[Path, str, int]:
    """Return an instance's file, its problem and its best known cost."""
    for folder, suffix, problem in (("qaplib", ".dat", "qap"), ("taillard", ".txt", "flowshop")):
        for row in csv.DictReader((data / folder / "best_known.csv").read_text().splitlines()):
            if row["name"] == name:
                return data / folder / f"{name}{suffix}", problem, int(row["best_known"])
    raise SystemExit(f"{data}: has no instance {name}.")


def quality(data: Path, names: list[str], seeds: int) -> None:
    print("| Instance | Best known | Goal | Allowed | Runs that met it | Median | Slowest |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with open_runtime("ray", workers=2) as runtime:
        for name in names or GOALS:
            path, problem, best = locate(data, name)
            seconds, share = GOALS.get(name, (20, 0.0))
            target = int(best * (1 + share))
            settings = {"problem": problem, "seconds": seconds, "target": target}
            runs = [solve(path, seed=n + 1, runtime=runtime, **settings) for n in range(seeds)]
            times = [run.search_seconds for run in runs]
            met = sum(run.cost <= target for run in runs)
            print(
                f"| {name} | {best:,} | {f'+{share:.1%}' if share else 'equal'} | {seconds} s "
                f"| {met} of {seeds} | {median(times):.2f} s | {max(times):.2f} s |",
                flush=True,
            )


def speed(data: Path, names: list[str], seeds: int) -> None:
    print("| Instance | Ours | Textbook C | Ratio | C with our layout | Ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        program = compile_annealer(Path(folder))
        for name in names or SYMMETRIC:
            races = [race(locate(data, name)[0], program, seed, MOVES) for seed in range(seeds)]
            ours, textbook, permuted = (
                median(each[who]["rate"] for each in races) / 1e6 for who in ("ours", *C_FORMS)
            )
            print(
                f"| {name} | {ours:.0f} | {textbook:.0f} | {ours / textbook:.2f} "
                f"| {permuted:.0f} | {ours / permuted:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("measure", choices=["quality", "speed"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", nargs="+", default=[])
    given = parser.parse_args()
    {"quality": quality, "speed": speed}[given.measure](given.data, given.only, given.seeds)
