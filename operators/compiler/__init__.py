"""Compiles plain functions over plain dataclasses with Numba, and keeps the result on disk.

`run(function, *arguments)` is the main interface. Dataclasses are passed by reference, with
their fields and methods, so the same source runs compiled or as ordinary Python.
"""

from operators.compiler.kernels import discard as discard
from operators.compiler.kernels import held as held
from operators.compiler.kernels import is_ready as is_ready
from operators.compiler.kernels import present_generation as present_generation
from operators.compiler.kernels import refresh as refresh
from operators.compiler.kernels import run as run
from operators.errors import CompileError as CompileError
