"""What the problems share: their contract, errors, file reading, MILP solving and charts."""
