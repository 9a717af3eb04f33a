"""The built-in algorithms: `some_name.py` here defines `some_name`, the algorithm "some-name"."""

import functools
import importlib
import pkgutil
from collections.abc import Callable

from rankbox.model import Algorithm, Search, algorithm
from rankbox.model.checks import unknown_name
from rankbox.model.options import parse

__all__ = ["get", "names"]


@functools.cache
def names() -> tuple[str, ...]:
    """The names of all built-in algorithms."""
    modules = pkgutil.iter_modules(__path__)
    return tuple(sorted(m.name.replace("_", "-") for m in modules if not m.name.startswith("_")))


def get(wanted: str | Algorithm | Callable[..., Search]) -> Algorithm:
    """The algorithm for a name, where `+option=value` sets an option and `+option` turns one on.

    An `Algorithm` is returned as it is. A bare generator function learns ranks alone.
    """
    if isinstance(wanted, Algorithm):
        return wanted
    if not isinstance(wanted, str):
        if not callable(wanted):
            raise TypeError(
                f"algorithm must be your own or one of {', '.join(names())}, not {wanted!r}"
            )
        return algorithm()(wanted)
    return named(wanted, _built_in)


def named(text: str, find: Callable[[str], Algorithm | Callable[..., Search]]) -> Algorithm:
    """The algorithm for `NAME+option=value`. `find` looks up NAME, which may be `module:name`."""
    name, options = parse(text)
    return get(find(name)).with_typed_options(options)


def _built_in(name: str) -> Algorithm:
    if name not in names():
        raise unknown_name("algorithm", name, names())
    module = name.replace("-", "_")
    found: Algorithm = getattr(importlib.import_module(f"{__package__}.{module}"), module)
    return found
