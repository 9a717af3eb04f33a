"""rankbox's search for scikit-learn: `SearchCV` stands wherever `RandomizedSearchCV` does."""

import importlib.util

if importlib.util.find_spec("sklearn") is None:
    raise ModuleNotFoundError(
        "rankbox.sklearn needs scikit-learn: install rankbox with its extra 'sklearn'",
        name="sklearn",
    )

from rankbox.sklearn.search import SearchCV

__all__ = ["SearchCV"]
