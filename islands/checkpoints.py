"""An archipelago as named arrays in an .npz file, which holds no pickle and no code.

Each field of the islands is one array, such as `islands.0.search.rng.state`, in which all
islands of one kind in the mix stand end to end. A checkpoint is read into a newly launched
archipelago, field by name: one that it lacks keeps its fresh value, and one that no longer
exists is passed over.
"""

import io
import json
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from islands.algorithms.base import Algorithm
from islands.archipelago import Archipelago
from islands.epochs import Goal
from islands.errors import SearchError
from islands.landing import Migrant
from operators.move_selector import MoveSelector

FORMAT_VERSION = 2
_RENAMED_IN_2 = {
    "walker": "search",
    "menu": "selector",
    "tickets": "table",
    "born": "initialised",
    "births": "starts_made",
    "rounds": "iterations",
    "ample_moves": "longest_fast_cycle",
    "lenience": "initial_penalty_share",
    "strictness": "penalty_scale",
    "learner": "local_search",
    "copy": "candidate",
    "task": "stage",
    "pupil": "leader",
    "newcomers": "replaced",
    "shifts_by_node": "tasks_by_node",
}

# Every other array must have the shape that this release gives it.
_ANY_LENGTH = {"starts"}
_OF_A_CLUSTER = ("node_events", "may_grow", "copied_evaluations")
_ENTRY_COUNT_OFFSET = -12


class MisfitError(Exception):
    """The islands of a checkpoint do not have the form that they would be given now."""


@dataclass(frozen=True)
class Checkpoint:
    header: Mapping[str, Any]
    arrays: Mapping[str, NDArray[Any]]

    @property
    def notes(self) -> Any:
        """What the caller of `pack` stored along with the islands."""
        return self.header["notes"]

    def restore(self, archipelago: Archipelago) -> None:
        """Put a newly launched archipelago into this state, or raise a MisfitError midway."""
        for prefix, islands in _kinds(archipelago).items():
            for name, places in _columns(islands).items():
                if f"{prefix}.{name}" in self.arrays:
                    self._restore_field(f"{prefix}.{name}", places)
        goals = zip(*(self.arrays[f"goals.{name}"].tolist() for name in Goal._fields), strict=True)
        archipelago.goals = [Goal(*goal) for goal in goals]
        archipelago.record = tuple(self.arrays["record"].tolist())
        archipelago.migration.rng.state[:] = self.arrays["migration.rng"]
        archipelago.migration.arriving = self._arriving()
        archipelago.evaluations_to_best = self.header["evaluations_to_best"]
        self._restore_history(archipelago)

    def restore_spending(self, archipelago: Archipelago) -> None:
        """Charge newly launched islands with the budget spent, but for one evaluation each."""
        for island, spent in zip(archipelago.islands, self.arrays["spent"].tolist(), strict=True):
            island.search.evaluations = min(spent, island.search.budget - 1)
        self._restore_history(archipelago)

    def _arriving(self) -> dict[int, list[Migrant]]:
        travellers = self.header.get("migrants", [])
        migrants = [
            Migrant._make([*numbers, genes, None if costs is None else np.array(costs)])
            for (*numbers, costs), genes in zip(
                travellers, self.arrays.get("migration.genes", []), strict=True
            )
        ]
        arriving = self.header.get("arriving", [])
        return {receiver: [migrants[row] for row in rows] for receiver, rows in arriving}

    def _restore_history(self, archipelago: Archipelago) -> None:
        archipelago.seconds = self.header["seconds"]
        archipelago.seconds_to_best = self.header["seconds_to_best"]
        for name in self.header.keys() & _OF_A_CLUSTER:
            setattr(archipelago, name, self.header[name])
        archipelago.tasks_by_node = Counter(self.header["tasks_by_node"])
        for sender, receiver, sent, accepted in self.arrays["migration.links"].tolist():
            archipelago.migration.sent[sender, receiver] = sent
            archipelago.migration.accepted[sender, receiver] = accepted

    def _restore_field(self, key: str, places: list[tuple[Any, str]]) -> None:
        stored, lengths = self.arrays[key], self.header["lengths"].get(key)
        values = stored.tolist() if lengths is None else np.split(stored, np.cumsum(lengths)[:-1])
        if len(values) != len(places):
            raise MisfitError(key)
        for (owner, name), value in zip(places, values, strict=True):
            fresh, first_axis = getattr(owner, name), int(name in _ANY_LENGTH)
            if isinstance(owner, MoveSelector) and np.size(value) < np.size(fresh):
                # Moves that were added since stay unused.
                value = np.pad(value, (0, len(fresh) - len(value)))
            if np.shape(value)[first_axis:] != np.shape(fresh)[first_axis:]:
                raise MisfitError(name)
            if isinstance(fresh, np.ndarray):
                value = value.astype(fresh.dtype).view(type(fresh))
            elif isinstance(fresh, float):
                value = float(value)
            setattr(owner, name, value)


def pack(archipelago: Archipelago, notes: Mapping[str, Any]) -> bytes:
    """Return the content of a checkpoint file. `notes` is any plain data."""
    migration, lengths = archipelago.migration, {}
    links = [(*link, sent, migration.accepted[link]) for link, sent in migration.sent.items()]
    arrays: dict[str, Any] = {
        "record": archipelago.record,
        "spent": [island.search.evaluations for island in archipelago.islands],
        "migration.rng": migration.rng.state,
        "migration.links": np.array(links, np.int64).reshape(-1, 4),
    }
    # One migrant may be on its way to every island.
    migrants = {id(x): x for group in migration.arriving.values() for x in group}
    rows = {key: row for row, key in enumerate(migrants)}
    arrays["migration.genes"] = np.array([x.genes for x in migrants.values()], np.int32)
    for name in Goal._fields:
        arrays[f"goals.{name}"] = [getattr(goal, name) for goal in archipelago.goals]
    for prefix, islands in _kinds(archipelago).items():
        for name, places in _columns(islands).items():
            key, values = f"{prefix}.{name}", [getattr(*place) for place in places]
            if isinstance(values[0], np.ndarray):
                arrays[key], lengths[key] = np.concatenate(values), list(map(len, values))
            else:
                arrays[key] = values
    header = {
        "format_version": FORMAT_VERSION,
        "seconds": archipelago.seconds,
        "seconds_to_best": archipelago.seconds_to_best,
        "evaluations_to_best": archipelago.evaluations_to_best,
        "tasks_by_node": archipelago.tasks_by_node,
        **{name: getattr(archipelago, name) for name in _OF_A_CLUSTER},
        "migrants": [
            [*x[:-2], None if x.objective_costs is None else x.objective_costs.tolist()]
            for x in migrants.values()
        ],
        "arriving": [
            (at, [rows[id(x)] for x in group]) for at, group in migration.arriving.items()
        ],
        "lengths": lengths,
        "notes": notes,
    }
    buffer = io.BytesIO()
    text = np.frombuffer(json.dumps(header).encode(), np.uint8)
    np.savez(buffer, allow_pickle=False, header=text, **arrays)
    return buffer.getvalue()


def read_checkpoint(path: Path) -> Checkpoint:
    try:
        with path.open("rb") as file:
            checkpoint = unpack(file)
        version = checkpoint.header["format_version"]
        if version > FORMAT_VERSION:
            raise SearchError(
                f"{path}: has format version {version}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade pipeline-islands."
            )
        if not {"record", "spent", "migration.rng", "migration.links"} <= checkpoint.arrays.keys():
            raise KeyError
        return _from_version_1(checkpoint) if version == 1 else checkpoint
    except (zipfile.BadZipFile, ValueError, KeyError, TypeError, EOFError, OSError, RuntimeError):
        raise SearchError(
            f"{path}: is damaged, or is not a checkpoint. Restore it from a copy, or solve again "
            "with the plan in this folder as --start."
        ) from None


def unpack(file: BinaryIO) -> Checkpoint:
    with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        # Checksums come first, since NumPy would trust a damaged header for an array's size.
        if archive.zip is None or archive.zip.testzip():
            raise zipfile.BadZipFile
        arrays = dict(archive)
    # A damaged directory can hide entries, and zipfile ignores their number in the last record.
    file.seek(_ENTRY_COUNT_OFFSET, io.SEEK_END)
    if int.from_bytes(file.read(2), "little") != len(arrays):
        raise zipfile.BadZipFile
    return Checkpoint(json.loads(arrays.pop("header").tobytes()), arrays)


def _from_version_1(old: Checkpoint) -> Checkpoint:
    def renamed(named: Mapping[str, Any]) -> dict[str, Any]:
        return {
            ".".join(_RENAMED_IN_2.get(part, part) for part in key.split(".")): value
            for key, value in named.items()
        }

    header = renamed(old.header) | {"lengths": renamed(old.header["lengths"])}
    return Checkpoint(header | {"evaluations_to_best": None}, renamed(old.arrays))


def _kinds(archipelago: Archipelago) -> dict[str, list[Algorithm]]:
    count = len(archipelago.settings.mix) or 1
    return {f"islands.{kind}": archipelago.islands[kind::count] for kind in range(count)}


def _columns(islands: list[Algorithm]) -> dict[str, list[tuple[Any, str]]]:
    """For each dotted name, return the object and the attribute that hold it in each island."""
    return dict(_walk(islands, ""))


def _walk(owners: list[Any], prefix: str) -> Iterator[tuple[str, list[tuple[Any, str]]]]:
    for name in (field.name for field in fields(owners[0])):
        if is_dataclass(getattr(owners[0], name)):
            yield from _walk([getattr(owner, name) for owner in owners], f"{prefix}{name}.")
        else:
            yield prefix + name, [(owner, name) for owner in owners]
