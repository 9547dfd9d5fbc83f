"""The Parquet tables of an experiment, which no kill or full disk can damage.

A Parquet file cannot be appended to. So each finished run is first saved as a small file of its
own, and every few seconds these are folded into new copies of the tables, which replace the old
in one step. A fold that was cut short can be done again without doubling any row.
"""

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from problems.core.errors import InputError
from problems.core.files.documents import refuse_newer
from problems.core.files.text import write_atomically

FORMAT_VERSION = 1
RUNS = "runs"
PENDING = ".pending"

Columns = Mapping[str, Sequence[Any]]

_SECONDS_BETWEEN_FOLDS = 2.0
_FOLDING_SHARE = 0.02
_BATCH_ROWS = 20_000


class Store:
    """The tables of one folder, which the caller holds. Every row names its run in `run`."""

    def __init__(self, folder: Path, schemas: Mapping[str, pa.Schema]) -> None:
        self.folder = folder
        self._pending = folder / PENDING
        # `runs` comes last, so that a reader who finds a run there finds its other rows too.
        names = sorted(schemas, key=lambda name: name == RUNS)
        self._schemas = {name: _completed(name, schemas[name]) for name in names}
        self._next_fold = 0.0
        for path in filter(Path.exists, map(self._path, names)):
            refuse_newer(_version_of(path), FORMAT_VERSION, path)
        self.finished = self._runs_in(RUNS) | {int(path.stem) for path in self._waiting()}

    def add(self, run: int, row: Mapping[str, Any], tables: Mapping[str, Columns]) -> None:
        """Save a finished run. It is safe on disk when this returns."""
        record = {**tables, RUNS: {name: [value] for name, value in row.items()}}
        self._pending.mkdir(exist_ok=True)
        text = json.dumps(record, default=lambda array: array.tolist())
        write_atomically(self._pending / f"{run}.json", text)
        self.finished.add(run)

    def fold_if_due(self) -> None:
        if time.monotonic() >= self._next_fold:
            self.fold()

    def fold(self) -> None:
        """Bring the Parquet files up to date."""
        began, waiting = time.monotonic(), self._waiting()
        if not waiting:
            return
        records = {int(path.stem): _read_record(path) for path in waiting}
        for name in self._schemas:
            self._extend(name, records)
        _sync(self.folder)
        for path in self._pending.iterdir():
            path.unlink()
        self._pending.rmdir()
        pause = (time.monotonic() - began) / _FOLDING_SHARE
        self._next_fold = time.monotonic() + max(_SECONDS_BETWEEN_FOLDS, pause)

    def read(self, name: str, columns: Sequence[str] | None = None, where: Any = None) -> pa.Table:
        """Return the rows of a table that have been folded. `where` is a pyarrow filter."""
        if not self._path(name).exists():
            return self._schemas[name].empty_table().select(columns or self._schemas[name].names)
        with _reading(self._path(name)):
            return pq.read_table(self._path(name), columns=columns, filters=where)

    def derive(self, column: str, values: Mapping[int, float]) -> None:
        """Give the runs a column that depends on all of them. It goes when runs are added."""
        runs = self.read(RUNS, self._schemas[RUNS].names)
        own = pa.array(map(values.get, runs["run"].to_pylist()), pa.float64())
        runs = runs.append_column(column, own)
        with _replacing(self._path(RUNS), runs.schema) as writer:
            writer.write_table(runs)

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}.parquet"

    def _waiting(self) -> list[Path]:
        paths = [path for path in self._pending.glob("*.json") if path.stem.isdecimal()]
        return sorted(paths, key=lambda path: int(path.stem))

    def _runs_in(self, name: str) -> set[int]:
        return set(self.read(name, ["run"])["run"].unique().to_pylist())

    def _extend(self, name: str, records: Mapping[int, Mapping[str, Columns]]) -> None:
        schema, held = self._schemas[name], self._runs_in(name)
        fresh = [
            _table(schema, run, record[name])
            for run, record in records.items()
            if run not in held and record.get(name)
        ]
        added = pa.concat_tables([schema.empty_table(), *fresh])
        if not len(added) and self._path(name).exists():
            return
        with _replacing(self._path(name), schema) as writer:
            if name == RUNS:
                runs = pa.concat_tables([self.read(RUNS, schema.names), added])
                writer.write_table(runs.sort_by("run"))
                return
            if held:
                with pq.ParquetFile(self._path(name)) as old:
                    for batch in old.iter_batches(_BATCH_ROWS):
                        writer.write_batch(batch)
            writer.write_table(added)


def read_table(path: Path) -> pa.Table:
    """Read a table that stands alone."""
    refuse_newer(_version_of(path), FORMAT_VERSION, path)
    with _reading(path):
        return pq.read_table(path)


def _completed(name: str, schema: pa.Schema) -> pa.Schema:
    error = [pa.field("error", pa.string())] if name == RUNS else []
    fields = [pa.field("run", pa.int64()), *schema, *error]
    return pa.schema(fields, metadata={"format_version": str(FORMAT_VERSION)})


def _table(schema: pa.Schema, run: int, columns: Columns) -> pa.Table:
    rows = len(next(iter(columns.values())))
    blank = dict.fromkeys(schema.names, [None] * rows)
    return pa.table(blank | dict(columns) | {"run": [run] * rows}, schema=schema)


def _version_of(path: Path) -> int:
    """A table that another program has saved again may have lost its version."""
    with _reading(path):
        return int((pq.read_schema(path).metadata or {}).get(b"format_version", 1))


def _read_record(path: Path) -> Any:
    with _reading(path):
        return json.loads(path.read_bytes())


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError, pa.ArrowException) as error:
        raise InputError(
            f"{path}: cannot be read ({str(error).splitlines()[0]:.200}). Restore it from a copy, "
            "or run the experiment again in another folder."
        ) from None


@contextmanager
def _replacing(path: Path, schema: pa.Schema) -> Iterator[Any]:
    """As `write_atomically`, for a table that need not fit in memory."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            with pq.ParquetWriter(file, schema, compression="zstd") as writer:
                yield writer
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _sync(folder: Path) -> None:
    """Make renames outlast a power cut, where the file system allows it."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
