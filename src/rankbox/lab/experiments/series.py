"""Runs of one algorithm on one problem with consecutive seeds, each with a new hidden target."""

import dataclasses
from dataclasses import dataclass

from rankbox import problems
from rankbox.model.oracle import Oracle
from rankbox.model.randomness import settled_seed
from rankbox.model.rules import Arity
from rankbox.problems.base import on_points
from rankbox.problems.names import shape_named
from rankbox.study.settings import AnyAlgorithm, Settings


@dataclass(frozen=True)
class Run:
    seed: int
    queries: int
    solved: bool
    max_arity: int | None
    ioh_evaluations: int | None
    """For ioh's problems, its own count of the queries."""
    ioh_best: float | None


class Series:
    def __init__(
        self,
        problem: str,
        n: int,
        algorithm: AnyAlgorithm,
        arity: Arity = None,
        seed: int | None = None,
        budget: int | None = None,
    ) -> None:
        seed = settled_seed(seed)
        shape = shape_named(problem, n)
        self.settings = Settings.checked(shape, algorithm, budget=budget, seed=seed, arity=arity)
        self.optimum_known = problems.make(problem, n, seed).optimum is not None
        if budget is None and self.optimum_known:
            # Ample for the slowest textbook case, LeadingOnes, yet a stuck run still ends.
            changes = n * (int(shape.sizes[0]) - 1)
            self.settings = dataclasses.replace(self.settings, budget=10_000 + 5 * n * changes)
        self.runs: list[Run] = []
        self._problem = problem
        self._oracle: Oracle | None = None

    @property
    def queries(self) -> int:
        """How far the current run has come."""
        return 0 if self._oracle is None else self._oracle.queries

    def run_next(self) -> Run:
        n, seed = self.settings.n, self.settings.seed + len(self.runs)
        f = problems.make(self._problem, n, seed)
        self._oracle = dataclasses.replace(self.settings, seed=seed, target=f.optimum).oracle()
        self._oracle.run(on_points(f, n))
        result = self._oracle.result()
        ioh_evaluations = ioh_best = None
        if isinstance(f, problems.Pbo):
            ioh_evaluations, ioh_best = f.ioh.state.evaluations, result.value
        solved = result.stop == "target"
        run = Run(seed, result.queries, solved, result.max_arity, ioh_evaluations, ioh_best)
        self.runs.append(run)
        return run
