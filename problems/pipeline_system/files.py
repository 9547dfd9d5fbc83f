"""Reading and writing a pipeline system."""

from pathlib import Path

import tomli_w

from problems.core.files.documents import read_toml, validate
from problems.core.files.text import write_atomically
from problems.pipeline_system.instance import System


def read_system(path: Path | str) -> System:
    """Read a system from the TOML file at `path`. Its name defaults to the file's."""
    path = Path(path)
    return validate(System, {"name": path.stem} | read_toml(path), path)


def write_system(system: System, path: Path | str) -> None:
    """Write `system` as a TOML file at `path`."""
    header = system.model_dump(include={"format_version", "kind"})
    write_atomically(Path(path), tomli_w.dumps(header | system.model_dump(exclude_defaults=True)))
