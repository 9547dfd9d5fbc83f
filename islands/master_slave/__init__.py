"""The search of a Python function: islands stay with the driver, and workers make the calls."""
