"""Every use of a name that Ray does not document, so that a new Ray breaks only this file."""

import inspect
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from islands.errors import SearchError


def forget_token() -> None:
    """Ray keeps the first token that a process reads, and would show it to the next cluster.

    A Ray without this cache needs nothing done.
    """
    loader = getattr(import_module("ray._raylet"), "AuthenticationTokenLoader", None)
    if loader is not None:
        loader.instance().reset_cache()


def is_confined_to_loopback() -> bool:
    """Tell whether the Ray that was imported has taken the setting that keeps it on loopback."""
    import ray

    constants = sys.modules.get("ray._private.ray_constants")
    if not hasattr(constants, "ENABLE_RAY_CLUSTER"):
        raise SearchError(
            f"Ray {ray.__version__} lacks ENABLE_RAY_CLUSTER, so it cannot be shown to stay on "
            'loopback. Install Ray 2.61, give the address of a cluster, or use runtime="inline".'
        )
    return not getattr(constants, "ENABLE_RAY_CLUSTER")  # noqa: B009


def folder_option(folder: Path) -> dict[str, Any]:
    """Return the argument of `ray.init` that keeps its files in a folder, if it has one."""
    import ray

    return {"_temp_dir": str(folder)} if "_temp_dir" in inspect.getsource(ray.init) else {}
