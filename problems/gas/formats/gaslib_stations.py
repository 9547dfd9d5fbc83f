"""GasLib's compressor data (.cs), as machines of the simulator.

GasLib gives head and efficiency as biquadratics in speed and flow, between a surge line and a
choke line. A machine follows the fan laws, so its cubics are fitted to points of that map, and its
envelope is the widest that lies between the two lines at every speed. A map that is far from the
fan laws is cut into bands of speed, and each band is a machine.
"""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.polynomial.polynomial import polyval, polyval2d

from problems.core.errors import InputError
from problems.core.files.documents import validate
from problems.gas.formats import gaslib_xml as xml
from problems.gas.formats.gaslib_xml import Item, tag_of
from problems.gas.formats.notes import Notes
from problems.gas.kernels.records import Floats
from problems.gas.machines import Machine

_GOOD_FIT, _MOST_BANDS = 0.03, 12
_PER_MINUTE: xml.Units = {"per_min": (1, 0)}
_FLOWS_M3_S = np.geomspace(1e-3, 1e3, 6000)


class Stations(NamedTuple):
    """The machines, and how many of each may run side by side in each station."""

    machines: list[Machine]
    units: dict[str, dict[str, int]]


def read_stations(path: Path, notes: Notes) -> Stations:
    fitted: dict[tuple[float, ...], list[Machine]] = {}
    units, errors, mixed, others = {}, [0.0], [], []
    for element in xml.read_root(path, "compressorStations"):
        station, names = Item(element, path).name, {}
        if station in units:
            raise InputError(f"{path}: has two stations '{station}'. Remove one.")
        others += [Item(each, path).name for each in _inside(element, "pistonCompressor")]
        for turbo in (Item(each, path) for each in _inside(element, "turboCompressor")):
            data = _data(turbo)
            if data not in fitted:
                fitted[data], error = _fit_bands(turbo, f"{station} {turbo.name}", np.array(data))
                errors.append(error)
            names[turbo.name] = data
        most: Counter[str] = Counter()
        for configuration in _inside(element, "configuration"):
            used = Counter(
                names.get(each.get("id", "")) for each in _inside(configuration, "compressor")
            )
            if len(used) == 1 and None not in used and len(_inside(configuration, "stage")) == 1:
                most |= Counter(
                    {band.name: used[data] for data in used if data for band in fitted[data]}
                )
            else:
                mixed.append(station)
        units[station] = dict(most)
    notes.append(
        f"The maps of {path.name} are fitted by the fan laws, within {max(errors):.1%} of their "
        "greatest head. The drives' limits of power and their fuel curves are not read."
    )
    notes.warn(path, "Piston compressors are left out", others)
    notes.warn(path, "Configurations in series, or of unlike units, are left out at", mixed)
    return Stations([band for bands in fitted.values() for band in bands], units)


def _inside(element: Element, tag: str) -> list[Element]:
    return [each for each in element.iter() if tag_of(each) == tag]


def _data(turbo: Item) -> tuple[float, ...]:
    counts = {"n_isoline": 9, "eta_ad_isoline": 9, "surgeline": 3, "chokeline": 3}
    tags = [f"{curve}_coeff_{at + 1}" for curve, count in counts.items() for at in range(count)]
    speeds = [turbo.quantity(tag, _PER_MINUTE) for tag in ("speedMin", "speedMax")]
    return (*speeds, *(turbo.quantity(tag, xml.PLAIN) for tag in tags))


def _fit_bands(turbo: Item, name: str, data: Floats) -> tuple[list[Machine], float]:
    """Return as few machines as fit well, and their worst error."""
    if not 1 <= data[0] < data[1] <= 1e6:
        raise InputError(f"{turbo.place}: needs 1 <= speedMin < speedMax <= 1e6. Correct them.")
    for count in range(1, _MOST_BANDS + 1):
        bands = [
            _fit(turbo, name if count == 1 else f"{name} from {low:.0f} rpm", low, high, data[2:])
            for low, high in pairwise(np.geomspace(data[0], data[1], count + 1).tolist())
        ]
        if (error := max(error for _, error in bands)) <= _GOOD_FIT:
            break
    return [machine for machine, _ in bands], error


@np.errstate(all="ignore")
def _fit(
    turbo: Item, name: str, slowest: float, fastest: float, data: Floats
) -> tuple[Machine, float]:
    """Return the machine, and its worst error in head as a share of the greatest."""
    head, efficiency, surge, choke = np.split(data, [9, 18, 21])
    speeds, edges = np.linspace(slowest, fastest, 9), []
    for speed in speeds:
        heads = polyval2d(_FLOWS_M3_S, np.full_like(_FLOWS_M3_S, speed), head.reshape(3, 3))
        under_surge = heads <= polyval(_FLOWS_M3_S, surge)
        within = under_surge & (heads >= polyval(_FLOWS_M3_S, choke)) & (heads > 0)
        # The parabolas may cross again far beyond the map, so only the first stretch counts.
        changes = np.flatnonzero(np.diff(within, prepend=False, append=False))
        if not len(changes):
            raise InputError(
                f"{turbo.place}: has no flow between its surge and choke lines at {speed:g} rpm. "
                "Check its speeds and coefficients."
            )
        edges.append(_FLOWS_M3_S[[changes[0], changes[1] - 1]] / speed)
    least, most = np.array(edges)[:, 0].max(), np.array(edges)[:, 1].min()
    reduced, speed = (each.ravel() for each in np.meshgrid(np.linspace(least, most, 9), speeds))
    heads = 1e3 * polyval2d(reduced * speed, speed, head.reshape(3, 3))
    percent = 100 * polyval2d(reduced * speed, speed, efficiency.reshape(3, 3))
    table: dict[str, Any] = {"name": name, "speed_rpm": [slowest, fastest]}
    table["flow_m3_s"] = [float(least * slowest), float(most * fastest)]
    points = np.column_stack([reduced * speed, speed, heads, percent]).tolist()
    head_curve, percent_curve = validate(Machine, table | {"points": points}, turbo.place).curves()
    error = np.abs(polyval(reduced, head_curve) * speed**2 - heads).max() / heads.max()
    return Machine(**table, head=head_curve, efficiency_percent=percent_curve), float(error)
