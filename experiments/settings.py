"""Reads the settings of a search and its budget, and loads the plug-ins that they name."""

import hashlib
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from islands.algorithms import ALGORITHMS
from islands.policies import EMIGRANTS, REPLACEMENTS
from islands.setting_types import Plugin
from islands.settings import SearchSettings
from islands.stopping import STOPPING_RULES, Budget
from islands.topologies import TOPOLOGIES
from problems.core.errors import InputError, suggest
from problems.core.files.documents import validate

REGISTRIES = {
    "algorithm": ALGORITHMS,
    "topology": TOPOLOGIES,
    "emigrants": EMIGRANTS,
    "replacement": REPLACEMENTS,
    "stop": STOPPING_RULES,
}
DIGESTS = "plugin_sha256"
"""The key under which saved settings hold the digest of each plug-in's file."""

_FROM_PYTHON = "python:"


class SettingsReader:
    """Loads each plug-in once. The paths of their files are relative to `folder`.

    Without a folder no file is run, as suits settings that stand in an instance file.
    """

    def __init__(self, folder: Path | None = Path()) -> None:
        self._folder = folder
        self._plugins: dict[tuple[str, str], Plugin] = {}
        self._algorithms = list(ALGORITHMS.built_ins.values())

    def models(self) -> list[type[BaseModel]]:
        """Return the classes of settings, with those of the algorithms that were loaded."""
        return [SearchSettings, *(algorithm.Settings for algorithm in self._algorithms)]

    def require_known(self, keys: Iterable[str], source: Path | str) -> None:
        known = dict.fromkeys(key for model in self.models() for key in model.model_fields)
        for key in (key for key in keys if key not in known):
            raise InputError(f"{source}: unknown search setting '{key}'. {suggest(key, known)}")

    def search(self, data: Mapping[str, Any], source: Path | str) -> SearchSettings:
        given = self.with_plugins(data, source)
        self.require_known(given, source)
        settings = validate(SearchSettings, given, source)
        for own in settings.mix:
            self.require_known(own, f"{source}: mix")
            for key in own.keys() & SearchSettings.model_fields.keys() - {"algorithm"}:
                raise InputError(f"{source}: mix: '{key}' is the same for all islands. Move it.")
        for name, own in settings.tables():
            validate(ALGORITHMS[name].Settings, own, source)
        return settings

    def budget(self, data: Mapping[str, Any], source: Path | str) -> Budget:
        return validate(Budget, self.with_plugins(data, source), source)

    def with_plugins(self, data: Mapping[str, Any], source: Path | str) -> dict[str, Any]:
        """Put plug-ins in place of their names, and read "annealing,maga" as a mix of the two."""
        given = dict(data)
        if isinstance(text := given.get("algorithm"), str) and "," in text and not given.get("mix"):
            names = [name.strip() for name in text.split(",")]
            given |= {"algorithm": names[0], "mix": [{"algorithm": name} for name in names]}
        if isinstance(mix := given.get("mix"), list | tuple):
            given["mix"] = [self.with_plugins(x, source) if isinstance(x, dict) else x for x in mix]
        for key in given.keys() & REGISTRIES.keys():
            given[key] = self._resolve(key, given[key], f"{source}: {key}")
        return given

    def _resolve(self, key: str, value: Any, place: str) -> Any:
        if isinstance(value, Plugin) or not (callable(value) or isinstance(value, str)):
            return value
        if isinstance(value, str) and value in REGISTRIES[key].built_ins:
            return value
        label = value if isinstance(value, str) else str(id(value))
        if (key, label) not in self._plugins:
            plugin = self._load(key, value, place) if isinstance(value, str) else _named(value)
            if key == "algorithm":
                from islands.conformance import require_algorithm

                require_algorithm(plugin)
                self._algorithms.append(plugin.target)
            self._plugins[key, label] = plugin
        return self._plugins[key, label]

    def _load(self, key: str, name: str, place: str) -> Plugin:
        from problems.custom.loading import installed, load_object, names_a_file

        registry, address = REGISTRIES[key], name
        if name.startswith(_FROM_PYTHON):
            raise InputError(
                f"{place}: '{name.removeprefix(_FROM_PYTHON)}' was given as a Python object. "
                f"Pass it again, as `{key}` to the Python function."
            )
        if names_a_file(name) and self._folder is not None:
            address = str((self._folder / Path(name).expanduser()).absolute())
        elif name not in (offered := installed(registry.entry_point_group)):
            names = [*registry.built_ins, *offered]
            hint = f"{suggest(name, names)} " if names else ""
            own = "For your own, use file.py:name." * (self._folder is not None)
            raise InputError(f"{place}: '{name}' is unknown. {hint}{own}".rstrip())
        return _plugin(name, address, *load_object(address, registry.entry_point_group))


def _named(target: Any) -> Plugin:
    """An object can be loaded again if it stands at the top of a file that is not the script."""
    name = getattr(target, "__name__", type(target).__name__)
    module = sys.modules.get(getattr(target, "__module__", ""))
    if module and module.__name__ != "__main__" and vars(module).get(name) is target:
        file = Path(getattr(module, "__file__", None) or "")
        if file.suffix == ".py" and not module.__package__:
            return _plugin(name, f"{file.absolute()}:{name}", target, file)
    return _plugin(name, _FROM_PYTHON + name, target, None)


def _plugin(name: str, address: str, target: Any, file: Path | None) -> Plugin:
    plugin = Plugin(name)
    plugin.target, plugin.address = target, address
    plugin.sha256 = hashlib.sha256(file.read_bytes()).hexdigest() if file else None
    return plugin


def plugins_of(settings: SearchSettings, budget: Budget) -> Iterator[Plugin]:
    values = (*dict(settings).values(), *(x.get("algorithm") for x in settings.mix), budget.stop)
    return (value for value in values if isinstance(value, Plugin))


def as_data(settings: SearchSettings, budget: Budget) -> dict[str, Any]:
    """Return the settings as results and checkpoints hold them."""
    digests = {each.address: each.sha256 for each in plugins_of(settings, budget) if each.sha256}
    return settings.as_data() | ({DIGESTS: digests} if digests else {})


def edited_plugins(saved: Mapping[str, Any], plugins: Iterable[Plugin]) -> list[str]:
    """Name the plug-ins whose files have changed since some settings were saved."""
    before = saved.get(DIGESTS, {})
    edited = (x.address for x in plugins if before.get(x.address, x.sha256) != x.sha256)
    return [f"the code of {address} has changed" for address in dict.fromkeys(edited)]


def warn_of_unused(reasons: Mapping[str, str], source: Path | str) -> None:
    for key, reason in reasons.items():
        warnings.warn(f"{source}: {key} has no effect, as {reason}.", stacklevel=3)
