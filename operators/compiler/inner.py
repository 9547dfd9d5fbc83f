"""Lets compiled code call plain functions, and keeps down the time that they take to compile.

Numba optimises and assembles every function together with all that it calls, so code ten calls
deep is processed ten times. Here that work is left to the outermost function, which makes the
shipment encoding compile five times sooner. It leans on Numba's private classes, and is skipped
if they change.
"""

from collections.abc import Iterator
from functools import cache
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import infer_global
from numba.extending import models, register_model

from operators.compiler.hints import add_hints
from operators.compiler.vectors import DECLARED

OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_ENVIRONMENT = "_ZN08NumbaEnv"
_RELIED_ON = ("_get_module_for_linking", "_finalize_final_module", "_optimize_final_module")
# Compiled code in these packages uses no negative index, and is spared the test for one.
_OUR_PACKAGES = ("operators.", "islands.", "problems.")


class _DeferredLibrary(JITCodeLibrary):  # type: ignore[misc]
    counts_from_end = True

    def add_ir_module(self, module: Any) -> None:
        add_hints(module, self.counts_from_end)
        super().add_ir_module(module)

    def finalize(self) -> None:
        """Put the code aside, and give the JIT only the variables that Numba is about to set."""
        self._code = self._final_module  # type: ignore[has-type]
        names = [each.name for each in self._code.global_variables]
        self._final_module = binding.parse_assembly(
            "\n".join(
                f'@"{x}" = common global ptr null' for x in names if x.startswith(_ENVIRONMENT)
            )
        )
        self._final_module.triple = self._code.triple
        self._finalize_final_module()

    def _get_module_for_linking(self) -> Any:
        # Callers come first, because the linker drops shareable code that nothing calls yet.
        module = self._code.clone()
        for library in reversed(list(_callees_first(self, set()))[:-1]):
            deferred = isinstance(library, _DeferredLibrary)
            module.link_in(library._code if deferred else library._get_module_for_linking(), True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        return module


def _callees_first(library: Any, seen: set[Any]) -> Iterator[Any]:
    if library not in seen:
        seen.add(library)
        for callee in library._linking_libraries if isinstance(library, _DeferredLibrary) else ():
            yield from _callees_first(callee, seen)
        yield library


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Hide the inner functions from outside, which lets LLVM fit them to their callers."""
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = "internal"
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        # Interleaved vector loops leave all of a short row to their slow remainder.
        tuning.loop_vectorization, tuning.loop_interleaving = True, False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


def _is_known_numba() -> bool:
    return all(hasattr(JITCodeLibrary, name) for name in _RELIED_ON)


class KernelCompiler(Compiler):  # type: ignore[misc]
    """The pipeline for an outermost function."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        if library is None and _is_known_numba():
            library = _KernelLibrary(target.codegen(), "kernel")
            library.enable_object_caching()
        super().__init__(typing, target, library, *others)


class _InnerCompiler(Compiler):  # type: ignore[misc]
    counts_from_end = True

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        if library is None and _is_known_numba():
            library = _DeferredLibrary(target.codegen(), "inner")
            library.counts_from_end = self.counts_from_end
        super().__init__(typing, target, library, *others)


class _OwnCompiler(_InnerCompiler):
    counts_from_end = False


class _InnerFunction(types.Dispatcher):  # type: ignore[misc]
    """Widens signed integers, so that it is not compiled again for each width or literal."""

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        wide = tuple(map(_widened, arguments))
        return super().get_call_type(context, wide, keywords)


def _widened(kind: Any) -> Any:
    if isinstance(kind, types.Integer) and kind.signed:
        return types.int64
    return types.boolean if isinstance(kind, types.Boolean) else kind


@cache
def allow(function: FunctionType) -> Any:
    """Make a plain function callable from compiled code, and return its Numba type."""
    if function in DECLARED:
        return DECLARED[function]
    ours = str(function.__module__).startswith(_OUR_PACKAGES)
    pipeline = _OwnCompiler if ours else _InnerCompiler
    dispatcher = numba.njit(pipeline_class=pipeline, **OPTIONS)(function)
    _KEPT_ALIVE.append(dispatcher)
    kind = _InnerFunction(dispatcher)
    infer_global(function, kind)
    return kind


# Numba's types hold their dispatchers only weakly.
_KEPT_ALIVE: list[Any] = []
register_model(_InnerFunction)(models.OpaqueModel)
