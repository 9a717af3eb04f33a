"""The (μ+λ) memory-restricted models, and the elitist one (Doerr and Lengler 2017).

The algorithm is no generator here, as that could remember. It is a few steps, which the oracle's
side calls with the population, and whose handles it takes back after each generation.
"""

import contextlib
import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

from rankbox.model.context import Context
from rankbox.model.handle import Handle
from rankbox.model.options import Range
from rankbox.model.protocol import Algorithm, Search, Steps, algorithm
from rankbox.model.queries import Uniform
from rankbox.model.relay import is_batch
from rankbox.model.rules import Arity, ModelViolation

Step: TypeAlias = Callable[..., Any]

_SIZE = Range(1, 1_000_000, whole=True)


class Loan(Handle):
    """Acts as `handle` for one step, so that it cannot be kept. Later use is a violation."""

    __slots__ = ("_lent",)

    def __init__(self, handle: Handle) -> None:
        self._lent: Handle | None = handle

    @property
    def handle(self) -> Handle:
        """For the oracle's side only."""
        if self._lent is None:
            raise ModelViolation(
                "this handle was kept from an earlier step, but a memory-restricted algorithm "
                "has only the population that it is given: a point that was dropped is gone"
            )
        return self._lent

    _point = property(lambda self: self.handle._point)
    _score = property(lambda self: self.handle._score)
    _rules = property(lambda self: self.handle._rules)

    def __lt__(self, other: Handle) -> bool:
        return self.handle.__lt__(other)

    def __repr__(self) -> str:
        return "<handle that was taken back>" if self._lent is None else repr(self._lent)

    @property
    def value(self) -> Any:
        return self.handle.value

    def without_point(self) -> Handle:
        return self


@contextlib.contextmanager
def _lent(handles: Sequence[Handle]) -> Iterator[tuple[Loan, ...]]:
    loans = tuple(map(Loan, handles))
    try:
        yield loans
    finally:
        for loan in loans:
            loan._lent = None


class Offspring(list[Any]):
    """A generation's queries. A trace reads `members` to show what the algorithm still sees."""

    members: Sequence[Handle]


@dataclass(frozen=True)
class Population:
    """A population's sizes and rule, and the steps of the algorithm that is held to them."""

    mu: int
    lam: int
    elitist: bool
    vary: Step
    select: Step | None
    start: Step | None

    def __str__(self) -> str:
        return f"({self.mu}+{self.lam}) {'elitist' if self.elitist else 'memory-restricted'}"

    def search(self, context: Context) -> Search:
        # The user's start and earlier answers would be points beyond the μ.
        context = dataclasses.replace(context, x0=None, known=())
        members: list[Handle] = []
        while True:
            members = yield from self.generation(context, members)

    def generation(self, context: Context, members: list[Handle]) -> Steps[list[Handle]]:
        """The next population. Until it is full, points join one by one and none is dropped."""
        members = _best_first(members, context)
        with _lent(members) as parents:
            queries = Offspring(self._queries(context, parents))
            queries.members = members
            offspring: list[Handle] = yield queries
        if len(members) < self.mu:
            return members + offspring
        if self.select is None:
            return sorted(offspring + members, reverse=True)[: self.mu]
        with _lent(members) as parents, _lent(offspring) as children:
            chosen = self.select(context, list(parents), list(children))
            return self._survivors(chosen, parents + children)

    def _queries(self, context: Context, parents: Sequence[Loan]) -> list[Any]:
        if len(parents) == self.mu:
            asked, count = self.vary(context, list(parents)), self.lam
        elif self.start is None:
            return [Uniform() for _ in range(self.mu)]
        else:
            asked, count = self.start(context, list(parents)), 1
        if asked is None:
            raise TypeError("a step must return a query, or a list of queries, but returned None")
        queries = asked if is_batch(asked) else [asked] * count
        if len(queries) != count:
            raise ModelViolation(
                f"this step of a {self} algorithm makes exactly {count} offspring, "
                f"not {len(queries)}"
            )
        return list(queries)

    def _survivors(self, chosen: object, candidates: Sequence[Loan]) -> list[Handle]:
        chosen = [chosen] if isinstance(chosen, Handle) else chosen
        if not isinstance(chosen, list | tuple) or not all(isinstance(c, Loan) for c in chosen):
            raise TypeError(f"select must return a list of the handles it keeps, not {chosen!r}")
        survivors = [loan.handle for loan in chosen]
        kept = set(map(id, chosen))
        dropped = [loan.handle for loan in candidates if id(loan) not in kept]
        if len(survivors) != self.mu or len(dropped) != self.lam:
            raise ModelViolation(
                f"the memory restriction keeps exactly {self.mu} of the parents and offspring, "
                f"each once, but select returned {len(survivors)}, with {len(kept)} distinct"
            )
        if self.elitist and min(survivors) < max(dropped):
            raise ModelViolation(
                f"elitist selection keeps the best {self.mu} and may only break ties, "
                "but select kept a point that is worse than one it dropped"
            )
        return survivors

    def with_options(self, options: Mapping[str, Any]) -> "Population":
        """With other sizes, and with each option given to the steps that name it."""
        changed: dict[str, Any] = {size: options[size] for size in ("mu", "lam") if size in options}
        for role, own in self._step_options().items():
            if given := {name: value for name, value in options.items() if name in own}:
                changed[role] = functools.partial(getattr(self, role), **given)
        return dataclasses.replace(self, **changed)

    def options(self, fixed_sizes: bool) -> list[inspect.Parameter]:
        keyword, sizes = inspect.Parameter.KEYWORD_ONLY, {"mu": self.mu, "lam": self.lam}
        found = {name: p for own in self._step_options().values() for name, p in own.items()}
        for name, size in () if fixed_sizes else sizes.items():
            found[name] = inspect.Parameter(
                name, keyword, default=size, annotation=Annotated[int, _SIZE]
            )
        return [parameter.replace(kind=keyword) for parameter in found.values()]

    def _step_options(self) -> dict[str, dict[str, inspect.Parameter]]:
        found = {}
        for role, given in _ARGUMENTS.items():
            if (step := getattr(self, role)) is None:
                continue
            own = list(inspect.signature(step).parameters.items())
            if len(own) < len(given) or inspect.isgeneratorfunction(step):
                raise TypeError(
                    f"the step {role} is a function of ({', '.join(given)}) that returns its "
                    "answer; a generator could remember, so it may not yield"
                )
            found[role] = dict(own[len(given) :])
        return found


_ARGUMENTS = {
    "vary": ("context", "population"),
    "select": ("context", "population", "offspring"),
    "start": ("context", "population"),
}


def population_algorithm(
    *,
    mu: int = 1,
    lam: int = 1,
    elitist: bool = False,
    arity: Arity = None,
    select: Step | None = None,
    start: Step | None = None,
    fixed_sizes: bool = False,
    **declared: Any,
) -> Callable[[Step], Algorithm]:
    """Declare `vary(context, population)` the variation step of a (μ+λ) algorithm.

    It gets the μ handles, best first, and returns λ queries, or one that is drawn λ times.

    Args:
        mu, lam: how many points are kept, and how many offspring a generation has.
        elitist: selection must keep the best points, and may only break ties.
        arity: as in `algorithm`.
        select: `select(context, population, offspring)` returns the μ handles to keep. The
            default keeps the best, and offspring win ties.
        start: `start(context, population)` returns the next query while there are fewer than μ
            points. By default they are uniform.
        fixed_sizes: do not offer `mu` and `lam` as options.
        declared: the other arguments of `algorithm`, such as `feedback`.
    """
    _SIZE.check(mu, "mu")
    _SIZE.check(lam, "lam")

    def declare(vary: Step) -> Algorithm:
        population = Population(mu, lam, bool(elitist), vary, select, start)
        population = population.with_options({"mu": mu, "lam": lam})

        def search(context: Context, **options: Any) -> Search:
            return (yield from population.with_options(options).search(context))

        context = inspect.signature(search).parameters["context"]
        vars(search).update(
            __signature__=inspect.Signature([context, *population.options(fixed_sizes)]),
            population=population,
        )
        search.__name__, search.__doc__ = getattr(vary, "__name__", "algorithm"), vary.__doc__
        return algorithm(arity=arity, **declared)(search)

    return declare


def population_of(declared: Algorithm) -> Population | None:
    """The population that an algorithm is held to, with its options, or None if it has none."""
    search = declared.search  # Options make it a `functools.partial`.
    population: Population | None = getattr(getattr(search, "func", search), "population", None)
    return population and population.with_options(getattr(search, "keywords", {}))


def _best_first(members: list[Handle], context: Context) -> list[Handle]:
    """Ties come in random order, or else the order would be a memory of its own."""
    members = list(members)
    context.rng.shuffle(members)
    return sorted(members, reverse=True)
