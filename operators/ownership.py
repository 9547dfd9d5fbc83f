"""Tells whose code a module is: ours, an installed library's, or the user's own."""

import os
import site
import sys
import sysconfig
from functools import cache
from pathlib import Path

PACKAGES = ("operators", "problems", "islands", "experiments")
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
_FOLDERS = (
    *(Path(__file__).parents[1] / package for package in PACKAGES),
    *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
)
NOT_THE_USERS = (*(f"{folder}{os.sep}" for folder in _FOLDERS), "<", "/proc/", "/sys/")
"""How the paths begin of files that are neither the user's code nor their data."""


def is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] in PACKAGES


def is_standard(module: str | None) -> bool:
    """A user's own statistics.py has the name of a standard module, but lies elsewhere."""
    top = (module or "").partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None)
    is_loaded = top in sys.stdlib_module_names and top in sys.modules
    return is_loaded and (file is None or is_installed(file))


@cache
def is_installed(file: str) -> bool:
    """Tell whether a file belongs to Python, or to a package that was installed into it."""
    path = Path(file).resolve()
    folders = [str(_STANDARD_LIBRARY), site.getusersitepackages(), *site.getsitepackages()]
    return bool({"site-packages", "dist-packages"} & {*path.parts, *Path(file).parts}) or any(
        path.is_relative_to(Path(folder).resolve()) for folder in folders
    )
