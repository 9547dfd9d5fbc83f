import pyarrow.parquet as pq

from experiments.sweeps.execution import SweepWatcher


class Stopper(SweepWatcher):
    def __init__(self, after):
        self.after = after

    def advance(self, finished, total):
        if finished == self.after:
            raise KeyboardInterrupt


def untimed(folder):
    runs = pq.read_table(folder / "runs.parquet")
    runs = runs.select([name for name in runs.column_names if "seconds" not in name])
    others = [pq.read_table(folder / f"{name}.parquet") for name in ("solutions", "migration")]
    return [table.sort_by("run").to_pylist() for table in (runs, *others)]
