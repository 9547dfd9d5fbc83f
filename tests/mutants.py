"""Measures the tests by the share of small faults that they catch: `make mutants`.

It draws places in the code at random, and at each makes one of Cosmic Ray's changes, in a copy of
the tree. The quick tests of that file then run as plain Python, with nothing compiled.
"""

import argparse
import ast
import difflib
import gc
import importlib.util
import os
import random
import resource
import shutil
import signal
import sys
import tempfile
from collections import Counter, defaultdict
from fnmatch import fnmatch
from itertools import islice
from pathlib import Path

import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

ROOT = Path(__file__).resolve().parent.parent
COPIED = ("operators", "islands", "problems", "experiments", "tests", "configs")
MUTATED = (
    "operators/**/*.py",
    "islands/**/*.py",
    "problems/**/check.py",
    "experiments/statistics/*.py",
)
LEFT_OUT = {
    "operators/compiler/": "its tests compile",
    "islands/runtime/": "most of its tests start Ray",
}

# A file is tested by its namesake in tests/, and then by those of the first pattern that it fits.
TESTS = {
    "operators/*": ["operators/test_*.py", "islands/algorithms/test_*.py"],
    "islands/algorithms/*": ["islands/algorithms/test_*.py", "islands/test_settings.py"],
    "islands/setting_types.py": ["islands/test_settings.py", "islands/test_*.py"],
    "islands/epochs.py": ["islands/test_stopping.py", "islands/test_*.py"],
    "islands/migration.py": ["islands/test_policies.py", "islands/test_*.py"],
    "islands/*": ["islands/test_*.py"],
    "problems/network/*": [],
    "problems/single_line/*": [
        "problems/single_line/test_rules.py",
        "problems/single_line/test_checker.py",
    ],
    "problems/gas/*": ["problems/gas/control/test_checker.py"],
    "experiments/statistics/*": [
        "experiments/statistics/test_worked_examples.py",
        "experiments/statistics/test_*.py",
    ],
}
SLOW_FILES = ("test_whole_runs.py", "test_archipelago.py")
SLOW_TESTS = (
    "test_every_algorithm_goes_on_from_a_checkpoint_as_if_it_had_never_stopped",
    "test_any_damage_to_the_bytes_is_refused_or_harmless",
    "test_with_both_limits_the_first_to_be_reached_ends_the_run",
)
SLOW_FIXTURES = {"ray_runtime", "command", "chromium", "shared"}
LIBRARIES = ("numba", "numpy", "pyarrow.parquet", "pydantic.main", "scipy.stats", "openpyxl")
# These two operators need the names of variables.
OPERATORS = [OperatorProvider()[name]() for name in OperatorProvider() if "Variable" not in name]
MEMORY_BYTES = 4 * 2**30


def is_annotation(node) -> bool:
    while node.parent is not None:
        parent = node.parent
        if parent.type == "tfpdef" or (parent.type == "annassign" and node is parent.children[1]):
            return True
        if parent.type == "funcdef" and node is parent.annotation:
            return True
        node = parent
    return False


def sites_of(source: str) -> list[list[tuple]]:
    """For each place that can be changed, list its changes as an operator and an occurrence."""
    sites, seen = defaultdict(list), Counter()
    for node in ast_nodes(get_ast(source)):
        if node.type not in ("name", "string", "newline"):
            for operator in OPERATORS:
                for position in operator.mutation_positions(node):
                    if not is_annotation(node):
                        sites[position].append((operator, seen[operator]))
                    seen[operator] += 1
    return list(sites.values())


def draw(tree: Path, seed: int, count: int) -> list[tuple[str, str]]:
    """Return files with their changed text. All places are as likely, whatever they allow."""
    files = sorted(x.relative_to(tree).as_posix() for each in MUTATED for x in tree.glob(each))
    sources = {x: (tree / x).read_text() for x in files if not x.startswith(tuple(LEFT_OUT))}
    sites = [(file, site) for file, source in sources.items() for site in sites_of(source)]
    rng = random.Random(seed)
    rng.shuffle(sites)
    mutants = ((file, mutate_code(sources[file], *rng.choice(site))) for file, site in sites)
    sample = sorted(islice((each for each in mutants if is_python(each[1])), count))
    print(f"Seed {seed}: {len(sample)} of {len(sites):,} places in {len(sources)} files.")
    for folder, reason in LEFT_OUT.items():
        print(f"Left out: {folder}, as {reason}.")
    return sample


def is_python(text: str) -> bool:
    """Any test would catch a change that breaks the syntax, so it does not count."""
    try:
        ast.parse(text)
    except SyntaxError:
        return False
    return True


def tests_of(tree: Path, file: str) -> list[Path]:
    others = next(tests for pattern, tests in TESTS.items() if fnmatch(file, pattern))
    own = Path(file).with_name(f"test_{Path(file).stem}*.py")
    found = (x for each in (str(own), *others) for x in sorted((tree / "tests").glob(each)))
    return [test for test in dict.fromkeys(found) if test.name not in SLOW_FILES]


class QuickTests:
    """A plug-in of pytest."""

    def pytest_collection_modifyitems(self, items):
        items[:] = [
            item
            for item in items
            if not (SLOW_FIXTURES & {*item.fixturenames} or item.originalname in SLOW_TESTS)
        ]


def run_tests(tests: list[Path], seconds: float, log: Path) -> tuple[str, float]:
    """Run files in turn within so much processor time. Return the outcome and the time taken."""
    sys.stdout.flush()
    if not (child := os.fork()):
        failed = True
        try:
            failed = _fail_in_child(tests, seconds, log)
        finally:
            os._exit(int(failed))
    _, status, usage = os.wait4(child, 0)
    outcome = "stopped" if os.WIFSIGNALED(status) else "failed" if status else "passed"
    return outcome, usage.ru_utime + usage.ru_stime


def _fail_in_child(tests: list[Path], seconds: float, log: Path) -> bool:
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    sys.modules["ray"] = None
    options = ["-xq", "--tb=line", "--assert=plain", "--disable-plugin-autoload"]
    options += ["-p", "no:cacheprovider", "--basetemp", str(log.with_name("scratch"))]
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.setitimer(signal.ITIMER_REAL, 10 * seconds)
    importlib.import_module("operators.compiler.kernels").wants_compiling = lambda *_: False
    for test in tests:
        code = pytest.main([*options, str(test)], plugins=[QuickTests()])
        sys.stdout.flush()
        if code != pytest.ExitCode.OK:
            return True
    return False


def write(path: Path, text: str) -> None:
    """Python would trust its bytecode for a text of the same size from the same second."""
    path.write_text(text)
    Path(importlib.util.cache_from_source(str(path))).unlink(missing_ok=True)


def measure(tree: Path, seed: int, count: int) -> None:
    mutants, log, limits = draw(tree, seed, count), tree.with_name("log"), {}
    for library in LIBRARIES:
        importlib.import_module(library)
    gc.collect()
    gc.freeze()
    tests = {file: tests_of(tree, file) for file, _ in mutants}
    for group, ordered in {frozenset(each): each for each in tests.values()}.items():
        outcome, seconds = run_tests(ordered, 60, log)
        if outcome != "passed":
            sys.exit(f"{log.read_text()}\nThe tests {outcome} without any change.")
        limits[group] = 2 + 2 * seconds
    outcomes, spent = Counter(), 0.0
    for file, changed in mutants:
        source = (tree / file).read_text()
        write(tree / file, changed)
        outcome, seconds = run_tests(tests[file], limits[frozenset(tests[file])], log)
        write(tree / file, source)
        outcomes[outcome] += 1
        spent += seconds
        if outcome == "passed":
            lines = source.splitlines(), changed.splitlines()
            print("", *difflib.unified_diff(*lines, file, file, n=0, lineterm=""), sep="\n")
    caught = len(mutants) - outcomes["passed"]
    print(
        f"\nCaught {caught} of {len(mutants)} ({caught / len(mutants):.1%}), "
        f"{outcomes['stopped']} of them by the time limit or a crash, "
        f"at {spent / len(mutants):.1f} s each."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=200)
    arguments = parser.parse_args()
    if arguments.count < 1:
        parser.error("the count must be at least 1")
    with tempfile.TemporaryDirectory(prefix="mutants-") as folder:
        tree = Path(folder).resolve() / "tree"
        for name in COPIED:
            shutil.copytree(ROOT / name, tree / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", tree)
        os.chdir(tree)
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        sys.path[0], sys.dont_write_bytecode = str(tree), False
        measure(tree, arguments.seed, arguments.count)


if __name__ == "__main__":
    main()
