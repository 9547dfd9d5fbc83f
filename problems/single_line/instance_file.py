"""The TOML file of a line."""

import warnings
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

from problems.core.files.documents import read_toml, validate
from problems.single_line.instance import Line


def read_line(path: Path | str) -> Line:
    """Read an instance file. Without a `name`, it is named after the file."""
    path = Path(path)
    line = validate(Line, {"name": path.stem} | read_toml(path), path)
    for message in _without_effect(line):
        warnings.warn(f"{path}: {message}", stacklevel=2)
    return line


def _without_effect(line: Line) -> Iterator[str]:
    for key, spans in (("peaks", line.peaks), ("production", line.production)):
        if late := [span.start for span in spans if span.start >= line.horizon]:
            yield f"{key}: from {min(late):g} h is not used, as the horizon is {line.horizon:g} h."
    for peak in line.peaks:
        if peak.forbidden and peak.cost:
            yield f"peaks: the cost from {peak.start:g} h is not used, as pumping is forbidden."
        elif peak.model_fields_set.isdisjoint({"cost", "forbidden"}):
            yield f"peaks: the one from {peak.start:g} h is not used. Give `cost` or `forbidden`."
    interfaces = line.interfaces
    pairs = [(pair.first, pair.then) for pair in interfaces.pairs]
    for key, listed in (("pairs", pairs), ("forbidden", interfaces.forbidden)):
        for name in (first for first, then in listed if first == then):
            yield f"interfaces.{key}: {name} then {name} is not used, as it makes no interface."
    for first, then in permutations(line.products, 2):
        contact = interfaces.between(first, then)
        # A pair that sets the volume to 0 means to waive the cost that it inherits.
        if contact.cost and not (
            contact.volume or interfaces.volume or interfaces.forbids(first, then)
        ):
            yield (
                f"interfaces: the cost of {first} then {then} is not used, as it is for each unit "
                "of a `volume` that is 0."
            )
            break
