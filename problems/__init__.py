"""What is optimised."""

from problems.errors import InputError

__all__ = ["InputError"]
