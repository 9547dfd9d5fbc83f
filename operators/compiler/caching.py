"""Finds a place on disk for compiled code, wherever this package is installed.

Numba tries NUMBA_CACHE_DIR, the source's own folder and then the user's cache folder. In a
container all three may be read-only, and the last resort is a folder among the temporary files.
"""

import os
import stat
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba


def cached_njit(function: Callable[..., Any], **options: Any) -> Any:
    """As `numba.njit(cache=True)`, which fails if none of its folders can be written."""
    with suppress(RuntimeError):
        return numba.njit(cache=True, **options)(function)
    usual = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _last_resort() or usual
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        _warn_once()
        return numba.njit(**options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def _last_resort() -> str | None:
    """A cache holds code that will be run, so nobody else may be able to write to it."""
    with suppress(OSError, AttributeError):  # Windows has no user ids.
        folder = Path(tempfile.gettempdir(), f"islands-cache-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o22:
            return str(folder)
    return None


@cache
def _warn_once() -> None:
    warnings.warn(
        "No folder can keep compiled code, so every run compiles again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        stacklevel=1,
    )
