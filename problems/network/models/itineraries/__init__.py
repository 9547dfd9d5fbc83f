"""Plans of whole shipments, found by a series of small mixed-integer models."""
