"""What an import approximated or ignored."""

from collections.abc import Iterable
from pathlib import Path

from problems.core.files.ignored import listed, warn_ignored


class Notes(list[str]):
    """The `notes` of a case. Those that hold for any file of its format are simply appended."""

    def warn(self, source: Path, cause: str, names: Iterable[str]) -> None:
        """Note the names, if there are any, and warn of them too: the user may not expect it."""
        if shown := listed(names):
            self.append(f"{cause}: {shown}.")
            warn_ignored(source, self[-1:])
