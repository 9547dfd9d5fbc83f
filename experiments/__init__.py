"""What users do: solve, check, sweep and report."""
