"""A history as CSV and Parquet tables, with one row for each time and element."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from experiments.store.folders import RESULT_FORMAT_VERSION
from problems.core.files.tables import write_table
from problems.core.files.text import write_atomically
from problems.gas.history import History
from problems.gas.stations import fuel_per_mwh

_CSV_DECIMALS = 6
_CSV_BATCH = 50_000


def write_tables(history: History, folder: Path) -> None:
    """Write every table, even an empty one, so that none of an earlier run is left behind."""
    case = history.case
    nodes = _table(history, "node", case.node_names, ("pressure_bar", "supply_kg_s"))
    branches = _table(history, "branch", case.branch_names, ("inflow_kg_s", "outflow_kg_s"))
    fields = ("power_mw", "energy_mwh", "units", "mode", "limited")
    stations = _table(history, "station", case.compressor_names, fields)
    fuel = np.tile(fuel_per_mwh(case), len(history.states)) / 3600
    stations = stations.append_column("fuel_kg_s", [stations["power_mw"].to_numpy() * fuel])
    totals = ("time_s", "line_pack_kg", "supplied_kg", "delivered_kg")
    balance = pa.table({field: history.series(field) for field in totals})
    tables = {"nodes": nodes, "branches": branches, "stations": stations, "balance": balance}
    for name, table in tables.items():
        buffer = pa.BufferOutputStream()
        versioned = table.replace_schema_metadata({"format_version": str(RESULT_FORMAT_VERSION)})
        pq.write_table(versioned, buffer)
        write_atomically(folder / f"{name}.parquet", buffer.getvalue().to_pybytes())
    write_table(folder / "nodes.csv", nodes.column_names, _rows(nodes))


def _table(history: History, key: str, names: list[str], fields: tuple[str, ...]) -> Any:
    times = history.series("time_s")
    columns = {
        "time_s": np.repeat(times, len(names)),
        key: pa.array(names, pa.string()).take(np.tile(np.arange(len(names)), len(times))),
    }
    return pa.table(columns | {field: history.series(field).ravel() for field in fields})


def _rows(table: Any) -> Iterator[tuple[object, ...]]:
    for batch in table.to_batches(_CSV_BATCH):
        columns = [
            (column.to_numpy().round(_CSV_DECIMALS) + 0.0).tolist()
            if pa.types.is_floating(column.type)
            else column.to_pylist()
            for column in batch.columns
        ]
        yield from zip(*columns, strict=True)
