"""Systems of fuel pipelines, scheduled in m³ and hours."""
