"""The one place that locks, writes, versions and reads back output folders."""
