"""One pipeline from a refinery past its depots, in continuous time (thesis 2.2)."""
