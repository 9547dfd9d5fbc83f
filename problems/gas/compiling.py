"""How the simulator's kernels and the controller's solver are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from operators.compiler.caching import cached_njit

Function = TypeVar("Function", bound=Callable[..., Any])


class _Compiler:
    """Decorators for the functions of one folder."""

    def __init__(self, folder: str, fastmath: bool | set[str]) -> None:
        # No kernel allocates, and counting references to arrays would take most of a short step.
        self._options: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
        self._options["fastmath"] = fastmath
        self._folder = Path(__file__).parent / folder

    def entry(self, function: Function) -> Function:
        """Compile a function that Python calls, and cache it on disk."""
        # Numba notices edits to the function's own file alone, so the name carries all the rest.
        digest = hashlib.sha256(f"{self._options} {numba.config.BOUNDSCHECK}".encode())
        for path in sorted(self._folder.glob("*.py")):
            digest.update(path.read_bytes())
        function.__qualname__ += f"_{digest.hexdigest()[:12]}"
        return cast(Function, cached_njit(function, **self._options))

    def inner(self, function: Function) -> Function:
        """Let compiled code call a function, which stays plain Python to other callers."""
        return cast(Function, register_jitable(no_cfunc_wrapper=True, **self._options)(function))

    def inlined(self, function: Function) -> Function:
        """As `inner`, with a copy at each call, in which constant sizes unroll the loops."""
        compiler = register_jitable(no_cfunc_wrapper=True, forceinline=True, **self._options)
        return cast(Function, compiler(function))


kernel = _Compiler("kernels", fastmath={"contract"})
# The solver is free to reorder sums, so that loops over the stages vectorise.
qp_kernel = _Compiler("control/qp", fastmath=True)
