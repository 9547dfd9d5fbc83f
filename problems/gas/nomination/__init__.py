"""The cheapest steady settings that carry a nomination within all limits (thesis 8.2.2)."""
