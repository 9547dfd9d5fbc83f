"""Identification and predictive control of gas networks (thesis 6.5 and chapter 7)."""
