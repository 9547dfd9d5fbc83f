"""The report of an experiment with searches."""

from experiments.report.experiment.assembly import findings as findings
