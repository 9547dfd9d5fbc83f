"""GasLib's XML: safe parsing, quantities with units, and a record of what was never read."""

import io
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from problems.core.errors import InputError, suggest
from problems.core.files.documents import MAX_DEPTH
from problems.core.files.numerals import plain_number
from problems.core.files.text import read_text

MAX_TAGS = 500_000

# Each unit's factor and offset, to metres, bar, normal m³/s, kelvin and so on. The first is
# GasLib's default, except that a power must state its unit.
Units = dict[str, tuple[float, float]]
METRES: Units = {"m": (1, 0), "meter": (1, 0), "km": (1e3, 0), "cm": (1e-2, 0), "mm": (1e-3, 0)}
BAR: Units = {"barg": (1, 1.01325), "bar": (1, 0), "Pa": (1e-5, 0)}
BAR_DIFFERENCE: Units = {"bar": (1, 0), "barg": (1, 0), "Pa": (1e-5, 0)}
FLOW: Units = {
    "m_cube_per_s": (1, 0),
    "m_cube_per_hour": (1 / 3600, 0),
    "1000m_cube_per_hour": (1 / 3.6, 0),
}
KELVIN: Units = {"K": (1, 0), "Celsius": (1, 273.15), "Fahrenheit": (5 / 9, 459.67 * 5 / 9)}
DENSITY: Units = {"kg_per_m_cube": (1, 0)}
MOLAR_MASS: Units = {"kg_per_kmol": (1, 0)}
CALORIFIC: Units = {"MJ_per_m_cube": (1, 0)}
MEGAWATTS: Units = {"MW": (1, 0), "kW": (1e-3, 0), "W": (1e-6, 0), "mW": (1e-9, 0), "GW": (1e3, 0)}
PLAIN: Units = {"": (1, 0)}


class Item:
    """A node or a connection."""

    def __init__(self, element: Element, path: Path) -> None:
        self.kind = tag_of(element)
        self.attributes = element.attrib
        self.place = f"{path}: {self.kind} '{element.get('id', '')}'"
        self.unread_attributes = set(element.attrib) - {"alias"}
        self.name = self.attribute("id")
        self._children = list(element)
        self.unread = {tag_of(child) for child in element}

    def attribute(self, key: str) -> str:
        if key not in self.attributes:
            raise InputError(f"{self.place}: has no '{key}' attribute. Add it.")
        self.unread_attributes.discard(key)
        return self.attributes[key].strip()

    def find(self, tag: str, units: Units, bound: str | None = None) -> float | None:
        """Return a quantity, or its `lower` or `upper` bound, if the item has it."""
        self.unread.discard(tag)
        values = {
            self._convert(child, tag, units)
            for child in self._children
            if tag_of(child) == tag and (not bound or self._bound(child) in (bound, "both"))
        }
        if len(values) > 1:
            raise InputError(f"{self.place}: has two values of <{tag}>. Remove one.")
        return values.pop() if values else None

    def _bound(self, child: Element) -> str:
        bound = child.get("bound", "").strip().lower()
        if bound not in ("lower", "upper", "both"):
            raise InputError(
                f"{self.place}: the bound of {tag_of(child)} is '{bound:.40}'. "
                "Write lower, upper or both."
            )
        return bound

    def _convert(self, child: Element, tag: str, units: Units) -> float:
        unit = child.get("unit", next(iter(units))).strip()
        if unknown := set(child.attrib) - {"unit", "value", "bound"}:
            key = min(unknown)
            raise InputError(
                f"{self.place}: {tag} has the unknown attribute '{key}'. "
                + suggest(key, ("unit", "value", "bound"))
            )
        if units is MEGAWATTS and "unit" not in child.attrib:
            raise InputError(f'{self.place}: {tag} has no unit. Add one, such as unit="MW".')
        if unit not in units:
            raise InputError(
                f"{self.place}: {tag} has the unknown unit '{unit}'. {suggest(unit, units)}"
            )
        factor, offset = units[unit]
        return self.number(tag, child.get("value", "")) * factor + offset

    def bounds(self, tag: str, units: Units) -> list[float]:
        """Return the lower and the upper bound of a quantity, or those that the item has."""
        found = (self.find(tag, units, bound) for bound in ("lower", "upper"))
        return [value for value in found if value is not None]

    def quantity(self, tag: str, units: Units) -> float:
        value = self.find(tag, units)
        if value is None:
            raise InputError(f"{self.place}: has no <{tag}>. Add it.")
        return value

    def number(self, what: str, text: str) -> float:
        if (value := plain_number(text)) is None:
            raise InputError(f"{self.place}: {what} is '{text:.40}'. Give a number, like 0.6.")
        return value


def read_root(path: Path, root_tag: str) -> Element:
    # The text is decoded already, so the encoding that it declares no longer applies.
    text = re.sub(
        r"\A\s*<\?xml[^>]*\?>", lambda found: "\n" * found[0].count("\n"), read_text(path)
    )
    if text.count("<") > MAX_TAGS:
        raise InputError(f"{path}: has more than the limit of {MAX_TAGS:,} XML tags.")
    try:
        root = _parse(text, path)
    except DefusedXmlException:
        raise InputError(
            f"{path}: declares XML entities, which are refused. Remove its <!DOCTYPE>."
        ) from None
    except ParseError as error:
        raise InputError(f"{path}: is not valid XML: {error}.") from None
    if tag_of(root) != root_tag:
        raise InputError(f"{path}: holds <{tag_of(root)}>. Give a GasLib file of <{root_tag}>.")
    return root


def _parse(text: str, path: Path) -> Element:
    depth, element = 0, Element("")
    for event, element in iterparse(io.StringIO(text), ("start", "end")):  # noqa: B007
        depth += 1 if event == "start" else -1
        if depth > MAX_DEPTH:
            raise InputError(f"{path}: is nested more deeply than the limit of {MAX_DEPTH} levels.")
    return element  # The root is the last to end.


def tag_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]
