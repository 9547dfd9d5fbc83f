"""GasLib's XML: safe parsing, quantities with units, and a record of what was never read."""

import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from problems.errors import InputError, suggest
from problems.files.text import read_text

# Each unit's factor and offset, to metres, bar, normal m³/s, kelvin and so on. The first is
# GasLib's default.
Units = dict[str, tuple[float, float]]
METRES: Units = {"m": (1, 0), "meter": (1, 0), "km": (1e3, 0), "cm": (1e-2, 0), "mm": (1e-3, 0)}
BAR: Units = {"barg": (1, 1.01325), "bar": (1, 0), "Pa": (1e-5, 0)}
FLOW: Units = {
    "m_cube_per_s": (1, 0),
    "m_cube_per_hour": (1 / 3600, 0),
    "1000m_cube_per_hour": (1 / 3.6, 0),
}
KELVIN: Units = {"K": (1, 0), "Celsius": (1, 273.15), "Fahrenheit": (5 / 9, 459.67 * 5 / 9)}
DENSITY: Units = {"kg_per_m_cube": (1, 0)}
MOLAR_MASS: Units = {"kg_per_kmol": (1, 0)}
CALORIFIC: Units = {"MJ_per_m_cube": (1, 0)}
PLAIN: Units = {"": (1, 0)}


class Item:
    """A node or a connection."""

    def __init__(self, element: Element, path: Path) -> None:
        self.kind = _local(element)
        self.attributes = element.attrib
        self.place = f"{path}: {self.kind} '{element.get('id', '')}'"
        self.name = self.attribute("id")
        self._children = list(element)
        self.unread = {_local(child) for child in element}

    def attribute(self, key: str) -> str:
        if key not in self.attributes:
            raise InputError(f"{self.place}: has no '{key}' attribute. Add it.")
        return self.attributes[key].strip()

    def find(self, tag: str, units: Units, bound: str | None = None) -> float | None:
        """Return a quantity, or its `lower` or `upper` bound, if the item has it."""
        self.unread.discard(tag)
        for child in self._children:
            if _local(child) == tag and (not bound or child.get("bound") in (bound, "both")):
                unit = child.get("unit", next(iter(units)))
                if unit not in units:
                    raise InputError(
                        f"{self.place}: {tag} has the unknown unit '{unit}'. {suggest(unit, units)}"
                    )
                factor, offset = units[unit]
                return self.number(tag, child.get("value", "")) * factor + offset
        return None

    def quantity(self, tag: str, units: Units) -> float:
        value = self.find(tag, units)
        if value is None:
            raise InputError(f"{self.place}: has no <{tag}>. Add it.")
        return value

    def number(self, what: str, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{self.place}: {what} is '{text:.40}'. Give a number.")
        return value


def read_groups(path: Path, root_tag: str) -> list[tuple[str, list[Element]]]:
    """Return each child of the root, by its tag, with its own children."""
    # The text is decoded already, so the encoding that it declares no longer applies.
    text = re.sub(
        r"\A\s*<\?xml[^>]*\?>", lambda found: "\n" * found[0].count("\n"), read_text(path)
    )
    try:
        root = fromstring(text)
    except DefusedXmlException:
        raise InputError(
            f"{path}: declares XML entities, which are refused. Remove its <!DOCTYPE>."
        ) from None
    except ParseError as error:
        raise InputError(f"{path}: is not valid XML: {error}.") from None
    if _local(root) != root_tag:
        raise InputError(f"{path}: holds <{_local(root)}>. Give a GasLib file of <{root_tag}>.")
    return [(_local(group), list(group)) for group in root]


def _local(element: Element) -> str:
    return element.tag.rpartition("}")[2]
