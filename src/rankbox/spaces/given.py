"""The space for what a user passed as n: a number of bits, a mapping, or the path of a file."""

import os
from collections.abc import Mapping

from numpy.typing import DTypeLike

from rankbox.model import checks
from rankbox.model.scores import warner
from rankbox.model.shape import Codes, Shape
from rankbox.spaces.ranges import as_choice, looks_like_bounds
from rankbox.spaces.space import Allowed, AnySpace, ArraySpace, NamedSpace, Space


def as_space(
    given: AnySpace, allowed: Allowed | None = None, dtype: DTypeLike | None = None
) -> Space:
    if isinstance(given, Space):
        return given
    if isinstance(given, list | tuple) or (isinstance(given, str) and given.strip().isdigit()):
        raise TypeError(
            "n must be a whole number of bits, or a mapping from names to values, or the path of "
            f"a space's file, not {given!r}"
        )
    space: Space
    if not isinstance(given, Mapping | str | os.PathLike):
        space = ArraySpace(given if isinstance(given, Shape) else Shape(checks.size(given)), dtype)
    elif dtype is not None:
        raise ValueError("dtype is the type of n bits; named choices keep their own values")
    else:
        space = _from_mapping(given) if isinstance(given, Mapping) else _from_file(given)
    if allowed is not None:
        _narrow(space, allowed)
    return space


def _from_mapping(given: Mapping[str, object]) -> Space:
    if odd := [name for name in given if not isinstance(name, str)]:
        raise TypeError(f"the names of choices must be strings, not {odd[0]!r}")
    for name, values in given.items():
        if looks_like_bounds(values):
            ends = getattr(values, "values", values)
            warner(UserWarning)(
                f"{name} takes only the two values {ends}. For all numbers between them write "
                f"rankbox.Real{ends}, and for just these two a list"
            )
    return NamedSpace([as_choice(name, values) for name, values in given.items()])


def _from_file(path: checks.FilePath) -> Space:
    from rankbox.spaces.files import read_space  # Other runs need not load the parsers.

    space = read_space(path)
    for warning in space.warnings:
        warner(UserWarning)(warning)
    return space


def _narrow(space: Space, allowed: Allowed) -> None:
    """Add the user's rule to those that the space has."""
    if not callable(allowed):
        raise TypeError(f"allowed must be a function of a setting, not {allowed!r}")
    wider = space.shape

    def rule(codes: Codes) -> bool:
        return wider.allows(codes) and bool(allowed(space.setting(codes)))

    space.shape = wider.with_rule(rule, wider.suspects)
