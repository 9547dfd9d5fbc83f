"""Experiments: lists of independent jobs, streamed to a store, that can be resumed."""

from experiments.sweeps.running import preview_sweep, report_sweep, resume_sweep, run_sweep

__all__ = ["preview_sweep", "report_sweep", "resume_sweep", "run_sweep"]
