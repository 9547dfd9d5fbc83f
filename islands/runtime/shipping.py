"""Sends a user's own modules along with their objects, to nodes that have no copy of them."""

import site
import sys
import sysconfig
from pathlib import Path
from types import ModuleType

from ray import cloudpickle

_OURS = {"operators", "problems", "islands", "experiments", "__main__"}


class Shipping:
    """Has cloudpickle copy the code of modules that are not installed, instead of naming it."""

    def __init__(self) -> None:
        folders = [sysconfig.get_path("stdlib"), site.getusersitepackages()]
        self._libraries = [Path(each).resolve() for each in folders + site.getsitepackages()]
        self._seen: set[str] = set()
        self._shipped: list[ModuleType] = []

    def update(self) -> None:
        """Take in the modules that were imported since the last time."""
        names = sys.modules.keys() - self._seen
        self._seen |= names
        files = {
            name: file
            for name in names
            if isinstance(module := sys.modules[name], ModuleType)
            and module.__name__ == name
            and isinstance(file := vars(module).get("__file__"), str)
        }
        # A package with compiled parts cannot travel, so it has to be installed on the nodes.
        staying = _OURS | {_package(name) for name, file in files.items() if file[-3:] != ".py"}
        for name, file in files.items():
            if _package(name) in staying:
                continue
            if self._is_installed(Path(file)):
                staying.add(_package(name))
            else:
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self._shipped.append(sys.modules[name])

    def close(self) -> None:
        for module in self._shipped:
            if module.__name__ in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.unregister_pickle_by_value(module)

    def _is_installed(self, file: Path) -> bool:
        return bool({"site-packages", "dist-packages"} & set(file.parts)) or any(
            map(file.resolve().is_relative_to, self._libraries)
        )


def _package(module: str) -> str:
    return module.partition(".")[0]
