"""A model as an MPS or LP file, for any solver."""

from pathlib import Path
from tempfile import TemporaryDirectory

from problems.core.errors import InputError
from problems.core.files.text import write_atomically
from problems.core.milp.formulation import Model


def refuse_bad_export(path: Path, force: bool) -> None:
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"{path}: is not a kind of model file. End its name in .mps or .lp.")
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Choose another name for the model file.")
    if path.exists() and not force:
        raise InputError(f"{path}: exists. Choose another name, or pass --force to overwrite it.")


def export_model(model: Model, path: Path) -> None:
    with TemporaryDirectory() as folder:
        draft = Path(folder, f"model{path.suffix.lower()}")
        model.write(str(draft), io_options={"symbolic_solver_labels": True})
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, draft.read_bytes())
