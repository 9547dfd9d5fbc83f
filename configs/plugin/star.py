# star.py
def star(standings):
    """The island with the best member sends to all others."""
    hub = min(range(len(standings)), key=lambda island: standings[island].best)
    return [(hub, island) for island in range(len(standings)) if island != hub]
