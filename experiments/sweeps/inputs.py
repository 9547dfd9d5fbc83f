"""The files that a config names. An experiment keeps copies, and resumes from those."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from problems.core.errors import InputError
from problems.core.files.text import named_file, read_bytes, write_atomically

FOLDER = "inputs"


class Inputs:
    """Finds files by the names that a config gives them, relative to `home`."""

    def __init__(self, home: Path, copies: Mapping[str, str] | None = None) -> None:
        self.home = home
        self.copies = dict(copies or {})
        """For each name, where its copy is within the experiment's folder."""
        self._are_copied = copies is not None
        self._contents: dict[str, bytes] = {}

    def locate(self, name: str) -> Path:
        """Return the file of that name, and see to it that it is copied."""
        if self._are_copied:
            return self.home / self.copies.get(name, name)
        path = named_file(self.home, name)
        if name not in self.copies:
            self._contents[name] = read_bytes(path)
            self.copies[name] = self._free_place(path.name)
        return path

    def _free_place(self, name: str) -> str:
        """Files keep their names, which may be their instances', so twins get a folder each."""
        place = PurePosixPath(FOLDER, name)
        if str(place).casefold() in map(str.casefold, self.copies.values()):
            place = PurePosixPath(FOLDER, str(len(self.copies) + 1), name)
        return str(place)

    def copy_to(self, folder: Path, *, force: bool) -> None:
        for name, content in self._contents.items():
            copy = folder / self.copies[name]
            if copy.exists() and not force and copy.read_bytes() != content:
                raise InputError(
                    f"{copy}: is in the way of the experiment's copy of {name}. "
                    "Choose another folder, or pass --force to overwrite it."
                )
            copy.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(copy, content)
