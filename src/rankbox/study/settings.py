"""A run's arguments, checked before the first query, and the oracle that they describe."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from numpy.typing import ArrayLike

from rankbox import algorithms
from rankbox.model import Algorithm, Model, Search, checks
from rankbox.model.bits import Bits, checked
from rankbox.model.oracle import Oracle
from rankbox.model.randomness import settled_seed
from rankbox.model.rules import Arity
from rankbox.model.scores import Score, as_score

AnyAlgorithm: TypeAlias = str | Algorithm | Callable[..., Search]

DIRECTIONS = ("maximize", "minimize")
MAX_WORKERS = 1024


def default_budget(n: int) -> int:
    """The budget of a run that has neither a budget nor a target."""
    return 1000 + 20 * n


@dataclass(frozen=True, eq=False)
class Settings:
    n: int
    algorithm: Algorithm
    model: Model
    direction: str
    budget: int | None
    target: Score
    seed: int
    x0: Bits | None
    noisy: bool

    @classmethod
    def checked(
        cls,
        n: int,
        algorithm: AnyAlgorithm = "auto",
        *,
        direction: str = "maximize",
        budget: int | None = None,
        target: Score = None,
        seed: int | None = None,
        arity: Arity = None,
        x0: ArrayLike | None = None,
        noisy: bool = False,
    ) -> "Settings":
        n = checks.size(n)
        chosen = algorithms.get(algorithm)
        if direction not in DIRECTIONS:
            raise checks.unknown_name("direction", direction, DIRECTIONS)
        if target is not None and (target := as_score(target)) is None:
            raise ValueError("target must be a score, not NaN")
        if budget is not None:
            budget = checks.whole_number(budget, "budget", 1)
        elif target is None:
            budget = default_budget(n)
        return cls(
            n=n,
            algorithm=chosen,
            model=chosen.model_for(n, arity),
            direction=direction,
            budget=budget,
            target=target,
            seed=settled_seed(seed),
            x0=None if x0 is None else checked(x0, n, "x0").copy(),
            noisy=bool(noisy),
        )

    def oracle(self) -> Oracle:
        """A new oracle at the start of this run."""
        search = self.algorithm.search
        if self.noisy and not self.algorithm.handles_noise:
            from rankbox.algorithms._noise import with_repeats

            search = with_repeats(search)
        return Oracle(
            search,
            self.n,
            self.model,
            seed=self.seed,
            budget=self.budget,
            target=self.target,
            minimize=self.direction == "minimize",
            x0=self.x0,
            noisy=self.noisy,
        )
