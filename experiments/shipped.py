"""The ready experiments and instances that come with the package."""

from pathlib import Path

from problems.core.errors import InputError
from problems.core.files.text import write_atomically


def copy_examples(folder: Path | str, *, force: bool = False) -> list[Path]:
    """Copy them to `folder`, and return the copies. A changed file is replaced only by force."""
    source = _examples_folder()
    copies = {
        Path(folder, path.relative_to(source)): path.read_bytes()
        for path in sorted(source.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    wanted = {
        copy: content
        for copy, content in copies.items()
        if not copy.exists() or copy.read_bytes() != content
    }
    if not force and (changed := [copy for copy in wanted if copy.exists()]):
        raise InputError(
            f"{changed[0]}: differs from the example of that name, so nothing was copied. "
            "Choose another folder, or pass --force to overwrite it."
        )
    for copy, content in wanted.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(copy, content)
    return list(copies)


def _examples_folder() -> Path:
    """A wheel holds them inside this package; a checkout has them beside it."""
    package = Path(__file__).parent
    return package / "examples" if (package / "examples").is_dir() else package.parent / "configs"
