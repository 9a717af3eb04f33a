"""What is proven about a class: its known bounds, and at small sizes its exact complexity."""

from rankbox.theory.bounds import Bound, bounds
from rankbox.theory.complexity import Exact, Strategy, exact
from rankbox.theory.tree_search import SearchTooLarge

__all__ = ["Bound", "Exact", "SearchTooLarge", "Strategy", "bounds", "exact"]
