"""Notices a user's own module that hides one of our packages, whose names are common words."""

import sys
from importlib.util import find_spec
from pathlib import Path


def require_own_packages() -> None:
    """Python looks in a script's folder first, so a problems.py there would pass for ours."""
    for name in ("operators", "problems", "islands"):
        loaded = sys.modules.get(name)
        found = getattr(loaded or find_spec(name), "__file__" if loaded else "origin", None)
        if found and Path(found).resolve().parent != Path(__file__).resolve().parents[1] / name:
            raise ImportError(
                f"{found} hides the package '{name}' of pipeline-islands. Rename it, or run your "
                "script with `python -P`, which keeps the script's folder off the import path.",
                name=name,
                path=found,
            )
