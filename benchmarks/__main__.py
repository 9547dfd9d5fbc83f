"""Runs the suite beside its peers, and judges every target.

Example: python -m benchmarks --only plans,qap
"""

import argparse
import os
import runpy
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.studies import STUDIES
from benchmarks.suite import PARTS, machine, targets
from benchmarks.suite.run import ROOT, BenchmarkRun

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def parts(text: str) -> list[str]:
    names = set(text.split(",")) - {"none"}
    if unknown := names - set(PARTS):
        raise argparse.ArgumentTypeError(f"no part '{min(unknown)}'. Choose from {','.join(PARTS)}")
    return [part for part in PARTS if part in names]


def run_part(part: str, bench: BenchmarkRun) -> bool:
    """Run a part in its own process, so that no library or failure reaches the next."""
    print(f"Measuring {part}...", file=sys.stderr, flush=True)
    began, form = time.perf_counter(), bench.pick("full", "quick")
    command = [sys.executable, "-m", "benchmarks.suite", part, bench.out, form]
    failed = subprocess.run(command, cwd=ROOT, env=os.environ | _ONE_THREAD).returncode
    ending = "FAILED after" if failed else "took"
    print(f"{part} {ending} {time.perf_counter() - began:.0f} s\n", file=sys.stderr, flush=True)
    return not failed


def main() -> int:
    if sys.argv[1:] and sys.argv[1] in STUDIES:
        study = f"benchmarks.studies.{sys.argv.pop(1)}"
        runpy.run_module(study, run_name="__main__", alter_sys=True)
        return 0
    if sys.argv[1:] and sys.argv[1] in PARTS:
        sys.argv.insert(1, "--only")
    studies = f"Or name a study, and then its own options: {', '.join(STUDIES)}."
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__, epilog=studies)
    parser.add_argument("--quick", action="store_true", help="tiny budgets, and no judgement")
    parser.add_argument(
        "--only",
        type=parts,
        default=PARTS,
        metavar="PART,...",
        help=f"any of {', '.join(PARTS)}, or none; the others' saved figures are used",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results/bench[-quick]")
    options = parser.parse_args()
    out = options.out or ROOT / "results" / ("bench-quick" if options.quick else "bench")
    bench = BenchmarkRun(out.resolve(), options.quick)
    out.mkdir(parents=True, exist_ok=True)

    print(heading := machine.describe(), end="\n\n", flush=True)
    failed = [part for part in options.only if not run_part(part, bench)]
    saved = {part: bench.load(part) for part in PARTS if part not in failed}
    saved = {part: figures for part, figures in saved.items() if figures is not None}
    print(verdicts := targets.describe(saved, judge=not bench.quick))
    pages = [page.read_text() for part in saved if (page := out / f"{part}.md").exists()]
    (out / "report.md").write_text("\n\n".join([heading, *pages, verdicts]) + "\n")
    print(f"\nThe report, the figures and the best plans are in {out}", file=sys.stderr)
    if failed:
        print(f"These parts failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
