"""Runs of one algorithm on a built-in problem or the user's own, with a trace on request."""

import dataclasses
from dataclasses import dataclass

from rankbox.lab.experiments.entries import Objective, load_problem, optimum_of, seed_globals
from rankbox.lab.experiments.summary import Runs
from rankbox.model import Shape
from rankbox.model.oracle import Oracle, Outcome
from rankbox.model.randomness import settled_seed
from rankbox.model.rules import Arity
from rankbox.model.scores import Score
from rankbox.model.trace import Trace
from rankbox.problems import Pbo
from rankbox.problems.base import on_points, space_of
from rankbox.problems.names import is_built_in, shape_named
from rankbox.study.settings import AnyAlgorithm, Settings


@dataclass(frozen=True, eq=False)
class SeriesRun(Outcome):
    ioh_evaluations: int | None
    """For ioh's problems, its own count of the queries."""
    trace: Trace | None

    @property
    def solved(self) -> bool:
        return self.stop == "target"


class Series:
    """Run i has the seed `seed` + i, and a problem that is made from that seed."""

    def __init__(
        self,
        problem: str,
        n: int,
        algorithm: AnyAlgorithm,
        arity: Arity = None,
        seed: int | None = None,
        budget: int | None = None,
    ) -> None:
        self.problem = problem
        self.done: list[SeriesRun] = []
        self.shape = shape_named(problem, n)
        self._make = load_problem(problem)
        self._oracle: Oracle | None = None
        seed = settled_seed(seed)
        f, optimum = self._instance(seed)
        self.optimum_known = optimum is not None
        if isinstance(space := space_of(f, n), Shape):
            self.shape = space
        if budget is None and self.optimum_known:
            # Ample for the slowest textbook case, LeadingOnes, yet a stuck run still ends.
            budget = 10_000 + 5 * n * n * (int(self.shape.sizes[0]) - 1)
        self.settings = Settings.checked(
            self.shape, algorithm, budget=budget, seed=seed, arity=arity
        )

    @property
    def queries(self) -> int:
        """How far the current run has come."""
        return 0 if self._oracle is None else self._oracle.queries

    def run(self, count: int, is_traced: bool = False) -> Runs:
        """Make so many more runs, and sum up all that are done."""
        for _ in range(count):
            self.done.append(self._run_next(is_traced))
        return Runs([run.queries for run in self.done], sum(run.solved for run in self.done))

    def _run_next(self, is_traced: bool) -> SeriesRun:
        seed, algorithm = self.settings.seed + len(self.done), self.settings.algorithm
        f, optimum = self._instance(seed)
        evaluate = on_points(f, self.shape.n)
        if trace := Trace() if is_traced else None:
            algorithm = dataclasses.replace(algorithm, search=trace.of_search(algorithm.search))
            evaluate = trace.of_objective(evaluate)
        own = dataclasses.replace(self.settings, seed=seed, target=optimum, algorithm=algorithm)
        self._oracle = own.oracle()
        self._oracle.run(evaluate)
        counted = f.ioh.state.evaluations if isinstance(f, Pbo) else None
        return SeriesRun(**vars(self._oracle.result()), ioh_evaluations=counted, trace=trace)

    def _instance(self, seed: int) -> tuple[Objective, Score]:
        if not is_built_in(self.problem):
            seed_globals(seed)
        f = self._make(self.shape.n, seed)
        if not callable(f):
            raise TypeError(f"{self.problem} must return a function f(x), not {f!r}")
        return f, optimum_of(f, self.shape.n)
