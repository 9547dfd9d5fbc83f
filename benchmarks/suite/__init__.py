"""The suite that `make bench` runs.

Each part is a module with `measure(bench)`, which returns raw figures as plain data, and
`describe(figures)`, which yields them as blocks of Markdown.
"""

# The peers come first, because later parts read their figures.
PARTS = (
    "cpsat",
    "highs",
    "pygmo",
    "plans",
    "slots",
    "qap",
    "tours",
    "workers",
    "start",
    "scale",
    "driver",
    "fronts",
    "slow_calls",
    "functions",
)
