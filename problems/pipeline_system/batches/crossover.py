"""Taking from another solution the batches that lead in one pipe, with all that follow them."""

from operators.arrays import Genes, Ints
from problems.pipeline_system.batches.editor import Editor
from problems.pipeline_system.batches.table import NONE, parent_in, volume_in


def copy_pipe(editor: Editor, donor: Genes, pipe: int, copies: Ints) -> None:
    """`copies` is room for the new row of each of the donor's. Nothing is edited if both agree."""
    table, first = editor.table, editor.table.first_row(pipe)
    is_same = True
    for row in range(len(table.rows)):
        is_own, parent = first <= row < table.first_row(pipe + 1), parent_in(donor, row)
        if table.is_fill(row):
            copies[row] = row if is_own else NONE
        else:
            belongs = is_own if parent == NONE else copies[parent] != NONE
            copies[row] = row if volume_in(donor, row) > 0 and belongs else NONE
            if is_own or copies[row] != NONE:
                is_same = is_same and table.agrees(donor, row)
    if is_same:
        return
    for row in range(first, first + table.used[pipe]):
        if table.rows[row].volume > 0 and table.leads(row):
            table.remove(row)
            table.rows[row].volume = table.is_fill(row)
    for row in range(first, len(table.rows)):
        if copies[row] != NONE and not table.is_fill(row) and not table.failed:
            copy, parent = editor.add(2 * table.pipe_of(row), 0, NONE, 1), parent_in(donor, row)
            table.read_row(donor, row, copy)
            table.rows[copy].parent, copies[row] = NONE if parent == NONE else copies[parent], copy
