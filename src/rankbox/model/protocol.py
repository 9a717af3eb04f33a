"""What an algorithm is: a generator that yields queries and gets handles back."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from rankbox.model.checks import MAX_N, unknown_name
from rankbox.model.context import Context
from rankbox.model.options import check_kind, check_range, parameters, spell
from rankbox.model.rules import Arity, Feedback, Model, checked_arity

_Outcome = TypeVar("_Outcome")

Steps: TypeAlias = Generator[Any, Any, _Outcome]
"""Yields a query and gets its handle, or a list of independent queries and gets their handles."""

Search: TypeAlias = Steps[str | None]
"""A whole algorithm. It returns "exhausted" if it has queried every point."""

Searcher: TypeAlias = Callable[[Context], Search]
"""The generator function that starts one."""


@dataclass(frozen=True)
class Algorithm:
    """A search together with its model and what is proven of it. Made by `@algorithm`."""

    name: str
    search: Searcher
    model: Model
    least_arity: Callable[[int], int] | None
    unrestricted_only: bool
    proven_on: tuple[str, ...]
    source: str
    summary: str
    max_n: int
    handles_noise: bool
    handles_choices: bool = False
    handles_batches: bool = False

    def model_for(self, n: int, arity: object) -> Model:
        """The model of a run at this size: its own, unless `arity` names another that works."""
        if n > self.max_n:
            raise ValueError(f"{self.name} takes n from 1 to {self.max_n:,}, not {n:,}")
        limit = checked_arity(arity)
        if limit is None:
            return self.model
        if self.unrestricted_only:
            raise ValueError(
                f"{self.name} picks positions itself, so it works at no arity; leave the arity out"
            )
        if self.least_arity and limit < (least := self.least_arity(n)):
            raise ValueError(
                f"arity {limit} is too small for {self.name} at n = {n}; "
                f"the least that works is {least}"
            )
        return Model(self.model.feedback, limit)

    def with_options(self, **options: Any) -> "Algorithm":
        """A variant whose search gets these keyword arguments."""
        for option, value in options.items():
            check_range(self._parameter(option), value, f"{option} of {self.name}")
        search = functools.partial(self.search, **options)
        return dataclasses.replace(self, name=self.name + spell(options), search=search)

    def with_typed_options(self, options: Mapping[str, Any]) -> "Algorithm":
        """The same for options that `parse` read from a name, where a value may be forgotten."""
        for option, value in options.items():
            check_kind(self._parameter(option), value, self.name)
        return self.with_options(**options) if options else self

    def _parameter(self, option: str) -> inspect.Parameter:
        known = parameters(self.search)
        if not known:
            raise ValueError(f"{self.name} has no options")
        if option not in known:
            raise unknown_name(f"option of {self.name}", option, known)
        return known[option]


def algorithm(
    *,
    feedback: Feedback = "ranks",
    arity: Arity = None,
    least_arity: int | Callable[[int], int] | None = None,
    unrestricted_only: bool = False,
    proven_on: tuple[str, ...] = (),
    source: str = "",
    max_n: int = MAX_N,
    handles_noise: bool = False,
    handles_choices: bool = False,
    handles_batches: bool = False,
) -> Callable[[Callable[..., Search]], Algorithm]:
    """Declare a generator function `search(context)` an algorithm of the given model.

    Args:
        feedback: "ranks" or "values".
        arity: its own model: k for k-ary unbiased, `math.inf` for unbounded, None for unrestricted.
        least_arity: the least arity that a run may hold it to, or a function of n that gives it.
            The default is a finite `arity`. With neither, any arity may be tried.
        unrestricted_only: refuse every arity.
        proven_on: the names of the problems that it always solves.
        source: where it is from.
        max_n: the largest size that it takes.
        handles_noise: it reads `context.noisy` and calls `context.recommend` itself.
        handles_choices: it reads `context.shape`, and takes choices with more than two values.
        handles_batches: it yields at least `context.batch` queries at a time.
    """
    model = Model(feedback, arity)
    if least_arity is None and isinstance(model.arity, int):
        least_arity = model.arity
    least = (lambda n: least_arity) if isinstance(least_arity, int) else least_arity

    def declare(search: Callable[..., Search]) -> Algorithm:
        if not inspect.isgeneratorfunction(search):
            raise TypeError(f"an algorithm is a function that yields queries, not {search!r}")
        return Algorithm(
            name=getattr(search, "__name__", "algorithm").replace("_", "-"),
            search=search,
            model=model,
            least_arity=least,
            unrestricted_only=unrestricted_only,
            proven_on=proven_on,
            source=source,
            summary=(inspect.getdoc(search) or "").partition("\n")[0],
            max_n=max_n,
            handles_noise=handles_noise,
            handles_choices=handles_choices,
            handles_batches=handles_batches,
        )

    return declare
