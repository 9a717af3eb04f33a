"""What Python's entry points make of the keywords that they are called with."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from rankbox.model.checks import unknown_name

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


def hinting(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """The same function, whose error for an unknown keyword names the nearest of its own."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def checked(*given: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        for name in (name for name in keywords if name not in known):
            if name in ("minimize", "maximize"):
                raise TypeError(
                    f"{function.__name__} takes no {name}=. For one metric call "
                    f"rankbox.{name}(..., metric=NAME), and for several rankbox.tradeoffs"
                )
            raise TypeError(str(unknown_name("keyword argument", name, known)))
        return function(*given, **keywords)

    return checked


def the_space(n: Any, space: Any) -> Any:
    """It has two names."""
    if n is not None and space is not None:
        raise TypeError("space is another name for n, so give only one of them")
    if n is None and space is None:
        raise TypeError("the space is missing: give a mapping, a file or a number of bits")
    return space if n is None else n
