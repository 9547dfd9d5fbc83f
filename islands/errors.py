"""The error of a search that cannot run."""


class SearchError(Exception):
    """A search cannot run as it was set up. The message gives the cause and the cure."""
