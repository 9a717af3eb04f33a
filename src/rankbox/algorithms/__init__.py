"""The built-in algorithms, one to a file, and the registry that finds them."""

from rankbox.algorithms._registry import get, names

__all__ = ["get", "names"]
