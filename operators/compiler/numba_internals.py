"""Every use of a name that Numba does not document, so that a new Numba breaks only this file.

What merely saves time has a fallback. The lack of anything else is an error that names it.
"""

from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from types import FunctionType
from typing import Any, NamedTuple

import numba
from llvmlite import binding

from operators.compiler.hints import add_hints

_ENVIRONMENT = "_ZN08NumbaEnv"
_LIBRARY_METHODS = ("_get_module_for_linking", "_finalize_final_module", "_optimize_final_module")


def require(module: str, name: str) -> Any:
    """Return `name` from `module` of Numba, or raise an ImportError that gives the cure."""
    try:
        return getattr(import_module(f"numba.{module}"), name)
    except (ImportError, AttributeError) as error:
        raise ImportError(
            f"Numba {numba.__version__} lacks numba.{module}.{name}, which pipeline-islands "
            "needs. Upgrade pipeline-islands, or install Numba 0.68."
        ) from error


cgutils = require("core", "cgutils")
Compiler = require("core.compiler", "Compiler")
COMPILE_ERRORS = tuple(
    require("core.errors", name) for name in ("NumbaError", "UnsupportedBytecodeError")
)
AbstractTemplate = require("core.typing.templates", "AbstractTemplate")
AttributeTemplate = require("core.typing.templates", "AttributeTemplate")
ConcreteTemplate = require("core.typing.templates", "ConcreteTemplate")
infer_global = require("core.typing.templates", "infer_global")
make_array = require("np.arrayobj", "make_array")
populate_array = require("np.arrayobj", "populate_array")
_Library = require("core.codegen", "JITCodeLibrary")
_target = require("core.registry", "cpu_target")


def without_reference_counts() -> dict[str, Any]:
    """Return the options of `njit` for code that allocates nothing, and so need not count."""
    return {"_nrt": False} if hasattr(_target.options, "_nrt") else {}


def constant_type(value: Any) -> Any:
    """Return the type that a global has in compiled code, or None if it cannot be used there."""
    with suppress(ValueError, TypeError, *COMPILE_ERRORS):
        return _target.typing_context.resolve_value_type(value)
    return None


def load_extensions() -> None:
    """Make `constant_type` aware of all that has been registered with Numba so far."""
    _target.target_context.refresh()


def is_overloaded_outside_numba(function: Any) -> bool:
    templates = getattr(constant_type(function), "templates", ())
    overloads = (getattr(each, "_overload_func", None) for each in templates)
    homes = (getattr(each, "__module__", None) for each in overloads if each)
    return any(home and not home.startswith("numba.") for home in homes)


def raise_value_error(context: Any, builder: Any, message: str) -> None:
    context.call_conv.return_user_exc(builder, ValueError, (message,))


class Decoration(NamedTuple):
    """How a user applied `numba.njit` or `numba.vectorize` to a function."""

    decorator: str
    signatures: list[Any]
    options: dict[str, Any]

    def apply(self, function: FunctionType) -> Any:
        given = [self.signatures] if self.signatures else []
        return getattr(numba, self.decorator)(*given, **self.options)(function)


def undecorated(value: Any) -> tuple[FunctionType, Decoration] | None:
    """Take a Numba function apart. What cannot be taken apart is never cached."""
    with suppress(AttributeError):
        if numba.extending.is_jitted(value):
            fixed = [] if value._can_compile else value.nopython_signatures
            options = value.targetoptions | {"locals": dict(value.locals)}
            return value.py_func, Decoration("jit", fixed, options)
        if type(value).__name__ == "DUFunc":
            inner = value._dispatcher
            fixed = list(inner.overloads) if value._frozen else []
            options = inner.targetoptions | {"identity": value.identity}
            return inner.py_func, Decoration("vectorize", fixed, options)
    return None


def inner_library(target: Any, counts_from_end: bool) -> Any:
    """Return a library that leaves optimising to the kernel, or None for Numba's usual one."""
    if not _can_defer(target):
        return None
    library = _InnerLibrary(target.codegen(), "inner")
    library.counts_from_end = counts_from_end
    return library


def kernel_library(target: Any) -> Any:
    """Return a library that optimises the inner functions too, or None for Numba's usual one."""
    if not _can_defer(target):
        return None
    library = _KernelLibrary(target.codegen(), "kernel")
    library.enable_object_caching()
    return library


def _can_defer(target: Any) -> bool:
    library = _Library(target.codegen(), "trial")
    needed = (*_LIBRARY_METHODS, "_final_module", "_linking_libraries", "_codegen")
    return all(hasattr(library, name) for name in needed) and hasattr(library._codegen, "_tm")


class _InnerLibrary(_Library):  # type: ignore[misc, valid-type]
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
            is_inner = isinstance(library, _InnerLibrary)
            module.link_in(library._code if is_inner else library._get_module_for_linking(), True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        return module


def _callees_first(library: Any, seen: set[Any]) -> Iterator[Any]:
    if library not in seen:
        seen.add(library)
        for callee in library._linking_libraries if isinstance(library, _InnerLibrary) else ():
            yield from _callees_first(callee, seen)
        yield library


class _KernelLibrary(_Library):  # type: ignore[misc, valid-type]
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
