"""Measures the figures of docs/other-problems.md.

Usage: python benchmarks/other_problems.py DATA quality|speed [--seeds N] [--only NAME ...]
DATA holds the folders qaplib/ and taillard/, each with its best_known.csv.
"""

import argparse
import csv
import subprocess
import tempfile
from pathlib import Path
from statistics import median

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
        program, source = Path(folder, "annealer"), Path(__file__).with_name("qap_annealer.c")
        subprocess.run(["cc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
        for name in names or SYMMETRIC:
            rates = [race(locate(data, name)[0], program, seed) for seed in range(seeds)]
            ours, textbook, permuted = (median(each) / 1e6 for each in zip(*rates, strict=True))
            print(
                f"| {name} | {ours:.0f} | {textbook:.0f} | {ours / textbook:.2f} "
                f"| {permuted:.0f} | {ours / permuted:.2f} |",
                flush=True,
            )


def race(path: Path, program: Path, seed: int) -> list[float]:
    """Return the moves a second of one core between the same temperatures: ours, then C's."""
    settings = {"problem": "qap", "runtime": "inline", "islands": 1, "seed": seed}
    result = solve(path, evaluations=MOVES, **settings)
    hot, cold = (result.settings[f"{end}_temperature"] for end in ("initial", "final"))
    rates = [MOVES / result.search_seconds]
    for layout in (0, 1):
        command = [str(word) for word in (program, path, MOVES, hot, cold, layout)]
        rates.append(float(subprocess.check_output(command).split()[0]))
    return rates


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("measure", choices=["quality", "speed"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", nargs="+", default=[])
    given = parser.parse_args()
    {"quality": quality, "speed": speed}[given.measure](given.data, given.only, given.seeds)
