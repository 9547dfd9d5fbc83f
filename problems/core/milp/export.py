"""A model as an MPS or LP file, for any solver."""

import re
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from problems.core.errors import InputError
from problems.core.files.text import write_atomically
from problems.core.milp.matrices import Matrices
from problems.core.milp.worker import load

# CBC reads names of up to 100 characters, and a name may get a prefix and a number.
_LONGEST_NAME = 80
# What a reader of LP files would take for a number or a keyword.
_RESERVED = re.compile(
    r"[^a-z]|e[\de]|inf|nan|(e|min|max|minimi[sz]e|maximi[sz]e|minimum|maximum|st|subject|such"
    r"|bounds?|free|gen|generals?|int|integers?|bin|binary|binaries|semis?|sos|end|obj|rhs)$",
    re.IGNORECASE,
)


def refuse_bad_export(path: Path, force: bool) -> None:
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"{path}: is not a kind of model file. End its name in .mps or .lp.")
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Choose another name for the model file.")
    if path.exists() and not force:
        raise InputError(f"{path}: exists. Choose another name, or pass --force to overwrite it.")


def export_model(matrices: Matrices, path: Path) -> None:
    """Write what HiGHS, CBC and GLPK all read alike."""
    arrays = matrices.arrays
    # GLPK refuses an integer whose bounds are not whole.
    lowest = np.where(arrays["integer"], np.ceil(arrays["lowest"] - 1e-9), arrays["lowest"])
    highest = np.where(arrays["integer"], np.floor(arrays["highest"] + 1e-9), arrays["highest"])
    highs = load(arrays | {"offset": 0.0, "lowest": lowest, "highest": highest}, {})
    # Readers disagree on the sign of an objective's constant, so it is the cost of a variable. Its
    # row keeps the file from having none, which GLPK refuses.
    highs.addCol(arrays["offset"], 1, 1, 0, [], [])
    highs.addRow(1, 1, 1, [len(matrices.variables)], [1])
    for column, name in enumerate(columns := _names(matrices.variables)):
        highs.passColName(column, name)
    for row, name in enumerate(_names(matrices.constraints)):
        highs.passRowName(row, name)
    with TemporaryDirectory() as folder:
        draft = Path(folder, f"model{path.suffix.lower()}")
        highs.writeModel(str(draft))
        text = draft.read_bytes()
    # CBC takes the short headings of an LP file for variables, and so loses every integer.
    for short, full in ((b"bin", b"binary"), (b"gen", b"general"), (b"semi", b"")):
        text = re.sub(rb"(?m)^%b(?=\r?$)" % short, full, text)
    # GLPK refuses an empty objective.
    text = re.sub(rb"(?m)^ obj: *(?=\r?\nst)", f" obj: 0 {columns[-1]}".encode(), text)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, text)


def _names(components: Iterable[Any]) -> list[str]:
    """Return distinct names, such as `launch(3_2_17)`, and last the name of the constant."""
    names: dict[str, None] = {}
    for given in [*(each.name for each in components), "constant"]:
        name = re.sub(r"[^A-Za-z0-9()]", "_", given.replace("[", "(").replace("]", ")"))
        name = "x_" * bool(_RESERVED.match(name)) + name[:_LONGEST_NAME]
        names[f"{name}#{len(names)}" if name in names else name] = None
    return list(names)
