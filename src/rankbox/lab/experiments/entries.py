"""A spec's names as objects: built-in ones, or the user's own as `module:name`.

In an experiment only worker processes call these, so the driver never runs a user's code.
"""

import functools
import importlib
import inspect
import random
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from rankbox import algorithms, problems
from rankbox.algorithms import named
from rankbox.lab.experiments.variants import split_module
from rankbox.model import Algorithm
from rankbox.model.bits import Bits
from rankbox.model.checks import unknown_name
from rankbox.model.scores import Score, as_score
from rankbox.problems.names import check_name, is_built_in

Objective = Callable[[Bits], Score]

_PACKAGE = Path(__file__).parents[2]


def is_users(entry: str) -> bool:
    module, rest = split_module(entry)
    return not is_built_in(module + rest.partition("+")[0])


@functools.cache
def load_algorithm(entry: str) -> Algorithm:
    if not is_users(entry):
        return algorithms.get(entry)
    module, rest = split_module(entry)
    return named(rest, lambda name: _imported(module + name))


@functools.cache
def load_problem(entry: str) -> Callable[[int, int], Objective]:
    """A function that makes the problem for a size and a seed."""
    if not is_users(entry):
        check_name(entry)
        return functools.partial(problems.make, entry)
    found = _imported(entry)
    if not callable(found):
        raise TypeError(f"{entry} must be a function f(x) or make(n, seed), not {found!r}")
    parameters = _parameters(found)
    required = [p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    names = [parameter.name for parameter in parameters]
    if len(required) > 2 or inspect.isgeneratorfunction(found):
        raise TypeError(f"{entry} must be a function f(x) or make(n, seed)")
    if len(required) == 2:
        return lambda n, seed: found(n, seed)
    if inspect.isclass(found) or names[:1] == ["n"]:
        return lambda n, seed: found(n, seed=seed) if "seed" in names else found(n)
    return lambda n, seed: found


def optimum_of(problem: Objective, n: int) -> Score:
    """A user's problem may state it, as a value or as a function of n."""
    optimum = getattr(problem, "optimum", None)
    return as_score(optimum(n) if callable(optimum) else optimum)


def seed_globals(seed: int) -> None:
    """Users' code may draw from the global generators, and must not depend on earlier runs."""
    random.seed(seed)
    np.random.seed(divmod(seed % 2**64, 2**32))  # noqa: NPY002


def describe(error: BaseException) -> str:
    """An error in one line, with the last place in the user's code that it passed."""
    text = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")[:500]
    text = text.encode(errors="backslashreplace").decode()  # SQLite takes no lone surrogates.
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        file = Path(frame.filename)
        is_library = file.is_relative_to(_PACKAGE) or {"site-packages", "importlib"} & {*file.parts}
        if file.suffix == ".py" and not is_library:
            return f"{text} ({file.name}, line {frame.lineno})"
    return text


def _imported(entry: str) -> Any:
    module_name, _, name = entry.rpartition(":")
    module_name = module_name.removesuffix(".py")
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        if missing and f"{module_name}.".startswith(f"{missing}."):
            raise ValueError(
                f"found no module {module_name!r} in the working directory, beside an "
                "experiment's file or among the installed packages"
            ) from None
        raise ValueError(f"importing {module_name!r} raised {describe(error)}") from None
    if not hasattr(module, name):
        usable = (k for k, v in vars(module).items() if callable(v) or isinstance(v, Algorithm))
        public = [key for key in usable if not key.startswith("_")]
        raise unknown_name(f"name in {getattr(module, '__file__', module_name)}:", name, public)
    return getattr(module, name)


def _parameters(function: Callable[..., object]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # Some compiled functions have no signature.
        return []
