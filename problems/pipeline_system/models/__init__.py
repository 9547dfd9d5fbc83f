"""The linear and mixed-integer models of systems. Pyomo is imported only when one is built."""
