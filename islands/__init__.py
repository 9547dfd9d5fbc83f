"""How the search runs."""
