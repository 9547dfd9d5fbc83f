"""What the runs of an experiment show. An infeasible run has an infinite cost throughout."""
