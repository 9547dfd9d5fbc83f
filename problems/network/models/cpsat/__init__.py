"""The shipments of a network as a constraint model, for CP-SAT of OR-Tools."""
