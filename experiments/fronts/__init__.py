"""Several objectives: their settings, the front of a run, and how it is found for pipelines."""
