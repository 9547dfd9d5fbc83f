"""Experiments whose jobs are searches: instances × settings × seeds, and the MILP."""
