"""How the search runs."""

from islands.errors import SearchError
from islands.runtime.opening import open_runtime

__all__ = ["SearchError", "open_runtime"]
