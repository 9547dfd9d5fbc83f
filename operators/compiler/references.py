"""Dataclasses as Numba values: one pointer to a block of words that describes the fields.

Numba's own choices do not serve here. A `jitclass` cannot be cached or inherit methods, and a
tuple of arrays is copied and reference-counted at every call. In the block, a number takes one
word, a nested dataclass takes its address, and an array takes its address and its shape.
"""

import hashlib
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, typeof, types
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

from operators.compiler import snapshots
from operators.compiler.hints import mark_access
from operators.compiler.numba_internals import (
    AbstractTemplate,
    AttributeTemplate,
    cgutils,
    make_array,
    populate_array,
    raise_value_error,
)

_WORD = ir.IntType(64)
_NUMBERS = {bool: types.boolean, int: types.int64, float: types.float64}
_NUMBERS_BY_NAME = {kind.__name__: kind for kind in _NUMBERS}

# Types are pickled into Numba's cache, so they hold their methods by name only.
_METHODS: dict[str, dict[str, snapshots.Snapshot]] = {}
# For a fingerprint whose code was discarded, the one that takes its place in this process.
_RENAMED: dict[str, str] = {}


class ReferenceType(types.Type):  # type: ignore[misc]
    """The Numba type of one dataclass. `members` maps a field to its type and first word."""

    def __init__(self, cls: type, members: dict[str, tuple[Any, int]]) -> None:
        methods = snapshots.methods(cls)
        facts = cls.__qualname__, members, [*methods], snapshots.fingerprint([*methods.values()])
        self.members = members
        self.fingerprint = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
        self.is_distrusted = self.fingerprint in _RENAMED
        super().__init__(f"{cls.__name__}_{_RENAMED.get(self.fingerprint, self.fingerprint)}")
        _METHODS[self.name] = methods


@cache
def reference_type(cls: type, members: tuple[tuple[str, tuple[Any, int]], ...]) -> ReferenceType:
    return ReferenceType(cls, dict(members))


def all_methods(kinds: Iterable[ReferenceType]) -> Iterator[snapshots.Snapshot]:
    return (method for kind in _with_nested(kinds) for method in _METHODS[kind.name].values())


def distrust(kind: ReferenceType) -> None:
    """Have a dataclass compiled afresh. Numba remembers methods by the name of the type."""
    snapshots.discard_compiled(all_methods([kind]))
    for each in _with_nested([kind]):
        if each is kind or not all(method.is_ours for method in _METHODS[each.name].values()):
            _RENAMED[each.fingerprint] = uuid.uuid4().hex[:16]


def _with_nested(kinds: Iterable[Any]) -> Iterator[ReferenceType]:
    for kind in kinds:
        if isinstance(kind, ReferenceType):
            yield kind
            yield from _with_nested(member for member, _ in kind.members.values())


def _number_type(name: str, declared: Any, value: Any) -> type | None:
    """Return the declared type of a number, or a wider one if that cannot hold its value."""
    number = _NUMBERS_BY_NAME.get(getattr(declared, "__name__", declared))
    if number is None or type(value) is number is not int:
        return number
    if not isinstance(value, int | float | np.integer | np.floating | np.bool_):
        return None
    if number is float or not float(value).is_integer():
        return float
    if not -(2**63) <= int(value) < 2**63:
        raise OverflowError(f"the field '{name}' overflows 64 bits. Declare it as float.")
    return bool if number is bool and value in (0, 1) else int


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return types.Array(from_dtype(dtype), dimensions, "C")


class Reference:
    """A dataclass laid out for one compiled call. Fields of other types stay in Python."""

    def __init__(self, value: Any, seen: "dict[int, Reference] | None" = None) -> None:
        self.value = value
        seen = {} if seen is None else seen
        self._members: dict[str, tuple[Any, int]] = {}
        self._numbers: list[tuple[str, type, int]] = []
        self._nested: dict[str, Reference] = {}
        words: list[int] = []
        for field in fields(value):
            words += self._lay_out(field.name, field.type, len(words), seen)
        self._block = np.array([*words, 0], np.int64)
        self.address = self._block.ctypes.data
        self._numba_type_: Any = reference_type(value.__class__, tuple(self._members.items()))

    def _lay_out(
        self, name: str, declared: Any, word: int, seen: "dict[int, Reference]"
    ) -> list[int]:
        member = getattr(self.value, name)
        if number := _number_type(name, declared, member):
            self._members[name] = _NUMBERS[number], word
            self._numbers.append((name, number, word))
            return [int(np.float64(member).view(np.int64) if number is float else member)]
        if isinstance(member, np.ndarray) and member.dtype.kind in "biufV":
            if not (member.flags.c_contiguous and member.flags.writeable):
                member = member.copy(order="C")
                setattr(self.value, name, member)
            self._members[name] = _array_type(member.dtype, member.ndim), word
            return [member.ctypes.data, *member.shape]
        if is_dataclass(member) and not isinstance(member, type):
            # A dataclass that is held in two places must have one block, or its numbers diverge.
            self._nested[name] = seen[id(member)] = seen.get(id(member)) or Reference(member, seen)
            self._members[name] = self._nested[name]._numba_type_, word
            return [self._nested[name].address]
        return []

    def write_back(self) -> None:
        """Copy the numbers that compiled code changed into the dataclass."""
        floats = self._block.view(np.float64)
        for name, number, word in self._numbers:
            value = number((floats if number is float else self._block)[word])
            if value != getattr(self.value, name):
                object.__setattr__(self.value, name, value)
        for nested in self._nested.values():
            nested.write_back()


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Any) -> None:
        super().__init__(manager, reference, _WORD.as_pointer())


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = ReferenceType

    def generic_resolve(self, reference: Any, name: str) -> Any:
        if name in reference.members:
            return reference.members[name][0]
        return _bound(reference, name) if name in _METHODS[reference.name] else None


@cache
def _bound(reference: ReferenceType, name: str) -> Any:
    """Type and lower `value.method(...)` as the plain call `method(value, ...)`."""
    function = typeof(_METHODS[reference.name][name])

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = (reference.name, name)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return function.get_call_type(
                self.context, (reference, *arguments), keywords
            ).as_method()

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        plain = function.get_call_type(context.typing_context, signature.args, {})
        lowered = context.get_function(function, plain)
        context.add_linking_libs(getattr(lowered, "libs", ()))
        return lowered(builder, arguments)

    lower_builtin(Template.key, reference, types.VarArg(types.Any))(call)
    return types.BoundFunction(Template, reference)


def _unbox(_: Any, value: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(value, "address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(unboxer.builder.bitcast(pointer, _WORD.as_pointer()))


def _address(builder: Any, block: Any, word: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(block, [_WORD(word)], inbounds=True), kind.as_pointer())


def _load_fixed(builder: Any, block: Any, word: int, kind: Any) -> Any:
    """Load a word that no compiled code writes, which lets LLVM lift the load out of loops."""
    value = builder.load(_address(builder, block, word, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _get_field(context: Any, builder: Any, reference: Any, block: Any, name: str) -> Any:
    kind, word = reference.members[name]
    if isinstance(kind, ReferenceType):
        return _load_fixed(builder, block, word, _WORD.as_pointer())
    if not isinstance(kind, types.Array):
        address = _address(builder, block, word, context.get_data_type(kind))
        value = builder.load(address)
        mark_access(value, f"{reference.name}.{name}")
        return context.data_model_manager[kind].from_data(builder, value)
    array = make_array(kind)(context, builder)
    shape = [_load_fixed(builder, block, word + 1 + axis, _WORD) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    populate_array(
        array,
        data=_load_fixed(builder, block, word, array.data.type),
        shape=cgutils.pack_array(builder, shape, _WORD),
        strides=cgutils.pack_array(builder, strides[: kind.ndim], _WORD),
        itemsize=strides[-1],
        meminfo=None,
    )
    return array._getvalue()


def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (reference, given), (block, value) = signature.args, arguments
    kind, word = reference.members[name]
    if kind not in _NUMBERS.values():
        raise TypeError(f"compiled code cannot replace '{name}'; write into it with [:] instead")
    address = _address(builder, block, word, context.get_data_type(kind))
    if getattr(value, "opname", None) == "fptosi":  # Numba has just made a float fit the field.
        (exact,) = value.operands
        is_cut = builder.fcmp_unordered("!=", builder.sitofp(value, exact.type), exact)
        with cgutils.if_unlikely(builder, is_cut):
            message = f"the field '{name}' cannot hold a fraction. Declare it as float."
            raise_value_error(context, builder, message)
    stored = context.get_value_as_data(builder, kind, context.cast(builder, value, given, kind))
    mark_access(builder.store(stored, address), f"{reference.name}.{name}")


register_model(ReferenceType)(_Model)
infer_getattr(_Attributes)
unbox(ReferenceType)(_unbox)
lower_getattr_generic(ReferenceType)(_get_field)
lower_setattr_generic(ReferenceType)(_set_field)
