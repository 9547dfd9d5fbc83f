"""The hardware and the versions on which figures were measured."""

import os
import platform
import re
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

from islands.runtime.base import usable_cores

PEERS = Path(sys.prefix, "peers")
"""The environment of OR-Tools, which `make install-bench` puts inside ours."""

_LIBRARIES = ("pipeline-islands", "numba", "numpy", "ray", "highspy", "scipy", "pygmo", "ortools")


def describe() -> str:

    installed = {each.name: each.version for each in distributions()}
    peers = [str(folder) for folder in PEERS.glob("lib/*/site-packages")]
    installed |= {each.name: each.version for each in distributions(name="ortools", path=peers)}
    versions = ", ".join(f"{name} {installed.get(name, 'missing')}" for name in _LIBRARIES)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        "# Benchmarks\n\n"
        f"- {usable_cores()} cores of {_processor()}, {memory:.0f} GiB, {platform.system()}; "
        f"load {os.getloadavg()[0]:.1f} at the start\n"
        f"- Python {platform.python_version()}, {versions}\n"
        f"- {_compiler()}\n\n"
        "Figures are medians, with the range over seeds in brackets. "
        "Every cost comes from the plain checker."
    )


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return found[1] if found else platform.machine()


def _compiler() -> str:
    try:
        return subprocess.check_output(["cc", "--version"], text=True).splitlines()[0]
    except (OSError, subprocess.CalledProcessError):
        return "No C compiler"
