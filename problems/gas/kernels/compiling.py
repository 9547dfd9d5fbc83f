"""The two ways in which a function of this folder is compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, and counting references to arrays would take most of a short step.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract"}}
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    # Numba notices edits to the function's own file alone, so the name carries all the others.
    function.__qualname__ += f"_{_DIGEST}"
    return cast(Function, njit(cache=True, **_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Let compiled code call a function, which stays plain Python to other callers."""
    return cast(
        Function, register_jitable(no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)
    )
