"""Tells LLVM what it cannot see for itself in the code that Numba gives it."""

from typing import Any

from llvmlite import ir

_NO_OFFSET = ir.IntType(64)(0)
_NEVER = ir.IntType(1)(0)


def mark_access(access: Any, place: str) -> None:
    """Say that a load or store cannot touch the same memory as one marked with another place."""
    module = access.module
    kind = module.add_metadata([place, module.add_metadata(["islands"]), _NO_OFFSET])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, _NO_OFFSET]))


def add_hints(module: Any, counts_from_end: bool) -> None:
    """Set arrays apart from the fields of dataclasses, so that fields can stay in registers.

    Unless `counts_from_end`, also take every index to be at least zero.
    """
    for function in module.functions:
        for step in (step for block in function.blocks for step in block.instructions):
            if isinstance(step, ir.LoadInstr | ir.StoreInstr) and "tbaa" not in step.metadata:
                mark_access(step, "not a field")
            elif not counts_from_end and _wraps_index(step):
                step.replace_usage(step.cond, _NEVER)


def _wraps_index(step: Any) -> bool:
    """Recognise `index + length if index < 0 else index`."""
    return (
        isinstance(step, ir.SelectInstr)
        and getattr(step.cond, "op", None) == "slt"
        and step.cond.operands[0] is step.rhs
        and getattr(step.lhs, "opname", None) == "add"
    )
