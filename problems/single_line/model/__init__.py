"""The multi-period mixed-integer model in Pyomo (thesis 2.2 and 3.1.1)."""
