"""What is proven about a class: its known bounds."""

from rankbox.theory.bounds import Bound, bounds

__all__ = ["Bound", "bounds"]
