"""Shows where the search of one island spends its time, by compiled function. Needs Linux's perf.

Example: python -m benchmarks profiler large encoding=slots --seconds 3
"""

import argparse
import gc
import os
import re
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from llvmlite import binding
from numba.core import config
from numba.core.registry import CPUDispatcher

from benchmarks.suite.networks import shipped_file
from experiments import solve
from experiments.tracking import Watcher
from operators.compiler import pipelines

_ROWS = 25
# The size of the last function of a kernel is unknown, so none is taken to be larger than this.
_MOST_BYTES = 100_000


class Recorder(Watcher):
    """Starts perf when the search begins, so that set-up and compiling are left out."""

    def __init__(self, samples: Path) -> None:
        self.samples, self.process = samples, None

    def begin(self) -> None:
        command = ["perf", "record", "-q", "-e", "cpu-clock", "-p", str(os.getpid())]
        self.process = subprocess.Popen([*command, "-o", self.samples])

    def stop(self) -> None:
        if self.process:
            self.process.send_signal(signal.SIGINT)
            self.process.wait()


def compiled_functions() -> Iterator[tuple[int, str]]:
    """Yield the address and symbol of each function that Numba has loaded, by its private API."""
    for kernel in (each for each in gc.get_objects() if type(each) is CPUDispatcher):
        for compiled in kernel.overloads.values():
            engine = compiled.library._codegen._engine
            for function in compiled.library._get_module_for_linking().functions:
                if not function.is_declaration:
                    yield engine.get_function_address(function.name), function.name


def readable(symbol: str) -> str:
    """Return the last two names in a mangled symbol, where each follows its length."""
    rest, names = symbol.removeprefix("_ZN"), []
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        names.append(rest[length.end() : end])
        rest = rest[end:]
    return ".".join(names[-2:]) or symbol[:40]


def report(samples: Path) -> list[str]:
    functions = sorted({each for each in compiled_functions() if each[0]})
    # perf looks for the symbols of generated code at exactly this path.
    symbols = Path(f"/tmp/perf-{os.getpid()}.map")
    with symbols.open("x") as file:
        for (start, symbol), (end, _) in pairwise([*functions, (2**64, "")]):
            print(f"{start:x} {min(end - start, _MOST_BYTES):x} {readable(symbol)}", file=file)
    try:
        command = ["perf", "report", "-q", "--stdio", "--sort", "sym", "-i", samples]
        return subprocess.check_output(command, text=True).splitlines()[:_ROWS]
    finally:
        symbols.unlink()


def compile_apart(cache: str) -> None:
    """Keep functions apart, which is slower, and keep that code out of the usual cache."""
    os.environ["NUMBA_CACHE_DIR"] = cache
    config.reload_config()
    binding.set_option("profiler", "-inline-threshold=60")
    pipelines.KernelCompiler = pipelines.Compiler


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks profiler", description=__doc__)
    parser.add_argument("instance", help="a file, or the name of a shipped instance")
    parser.add_argument("settings", nargs="*", help="such as encoding=slots or problem=qap")
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--apart", action="store_true", help="inline little, for a finer profile")
    options = parser.parse_intermixed_args()
    if not shutil.which("perf"):
        parser.error("perf is not installed. Debian has it in linux-perf.")
    path = options.instance if Path(options.instance).exists() else shipped_file(options.instance)
    settings = dict(word.partition("=")[::2] for word in options.settings)
    with tempfile.TemporaryDirectory() as folder:
        if options.apart:
            compile_apart(folder)
        recorder = Recorder(Path(folder, "perf.data"))
        try:
            result = solve(
                path, seconds=options.seconds, runtime="inline", watcher=recorder, **settings
            )
        finally:
            recorder.stop()
        rate = result.evaluations / result.search_seconds
        print(f"{rate:,.0f} evaluations a second; cost {result.cost:,.0f}")
        print(*map(str.rstrip, report(recorder.samples)), sep="\n")


if __name__ == "__main__":
    main()
