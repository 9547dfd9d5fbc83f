"""Functions whose compiled forms are written as instructions: spans, and calls by address."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin

from operators.callbacks import call_at
from operators.compiler.numba_internals import ConcreteTemplate, cgutils, infer_global
from operators.spans import WIDTH, span_add, span_sum

_WORD, _SUM, _CELL = ir.IntType(64), ir.IntType(32), ir.IntType(16)
_CELLS, _SUMS = ir.VectorType(_CELL, WIDTH), ir.VectorType(_SUM, WIDTH)
_GRID = types.Array(types.int16, 2, "C")


@contextmanager
def _each_vector(context: Any, builder: Any, arguments: Any) -> Iterator[tuple[Any, Any]]:
    """Loop over a span, giving each vector's address and the mask of its cells that belong."""
    grid, (row, first, end) = (
        context.make_array(_GRID)(context, builder, arguments[0]),
        arguments[1:4],
    )
    rows, columns = cgutils.unpack_tuple(builder, grid.shape)
    with cgutils.for_range_slice(builder, first, end, _WORD(WIDTH)) as (column, _):
        if context.enable_boundscheck:
            last = builder.add(column, _WORD(WIDTH - 1))
            for index, extent in ((row, rows), (column, columns), (last, columns)):
                cgutils.do_boundscheck(context, builder, index, extent)
        address = builder.gep(grid.data, [builder.add(builder.mul(row, columns), column)])
        left = builder.sub(end, column)
        left = builder.select(builder.icmp_signed("<", left, _WORD(WIDTH)), left, _WORD(WIDTH))
        mask = builder.icmp_signed("<", _CELLS(list(range(WIDTH))), _spread(builder, left))
        yield builder.bitcast(address, _CELLS.as_pointer()), mask


def _spread(builder: Any, word: Any) -> Any:
    one = builder.insert_element(_CELLS(None), builder.trunc(word, _CELL), _SUM(0))
    return builder.shuffle_vector(one, one, _SUMS(None))


def _sum(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    kind, total = ir.FunctionType(_SUM, [_SUMS]), cgutils.alloca_once_value(builder, _WORD(0))
    reduce = cgutils.get_or_insert_function(
        builder.module, kind, f"llvm.vector.reduce.add.v{WIDTH}i32"
    )
    with _each_vector(context, builder, arguments) as (address, mask):
        cells = builder.select(mask, builder.load(address, align=2), _CELLS(None))
        part = builder.sext(builder.call(reduce, [builder.sext(cells, _SUMS)]), _WORD)
        builder.store(builder.add(builder.load(total), part), total)
    return builder.load(total)


def _add(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    with _each_vector(context, builder, arguments) as (address, mask):
        amounts = builder.select(mask, _spread(builder, arguments[4]), _CELLS(None))
        builder.store(builder.add(builder.load(address, align=2), amounts), address, align=2)
    return context.get_dummy_value()


def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[1])(context, builder, arguments[1]).data
    kind = ir.FunctionType(_WORD, [data.type])
    return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [data])


def _declare(function: Any, signature: Any, lowering: Any) -> Any:
    class Template(ConcreteTemplate):  # type: ignore[misc]
        key, cases = function, (signature,)

    infer_global(function, kind := types.Function(Template))
    lower_builtin(function, *signature.args)(lowering)
    return kind


DECLARED: dict[Any, Any] = {
    span_sum: _declare(span_sum, types.int64(_GRID, *[types.int64] * 3), _sum),
    span_add: _declare(span_add, types.none(_GRID, *[types.int64] * 4), _add),
    call_at: _declare(call_at, types.int64(types.int64, types.float64[::1]), _call),
}
"""The Numba type of each function that has its compiled form here."""
