"""One run of an experiment, and all that is kept of it."""

import math
from array import array
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rankbox.lab.experiments import entries
from rankbox.lab.experiments.grid import Cell
from rankbox.model.bits import Point
from rankbox.model.scores import Score, as_score
from rankbox.model.shape import Shape
from rankbox.problems.base import on_points, space_of
from rankbox.problems.names import shape_named
from rankbox.problems.pbo import Pbo
from rankbox.storage import exact
from rankbox.storage.keys import to_key
from rankbox.study.amounts import as_float
from rankbox.study.settings import Settings

Status: TypeAlias = Literal["solved", "unsolved", "no optimum", "failed"]

_LARGEST_EXACT_INT = 2**53


@dataclass(frozen=True)
class RunOutcome:
    status: Status
    queries: int | None
    """None if the run took its process down, and the count with it."""
    stop: str | None = None
    max_arity: int | None = None
    best: str | None = None
    """The best score, as `exact.encode` writes it."""
    x: bytes | None = None
    """The best point, as `to_key` gives it."""
    trace: bytes = b""
    last: float | None = None
    """The plain value of the last query."""
    rounded: bool = False
    """Whether a value in the trace had to be rounded to fit a float."""
    error: str | None = None

    def improvements(self) -> NDArray[np.float64]:
        """A row for each new best score: the query, the plain value, log2(1 + optimum − score).

        The last is NaN unless the optimum is an integer too large for a float.
        """
        return np.frombuffer(self.trace, "<f8").reshape(-1, 3)


def perform(cell: Cell, seed: int, budget: int) -> RunOutcome:
    """Make the run. Only an entry that cannot be loaded raises; any other fault is the outcome."""
    make, algorithm = entries.load_problem(cell.problem), entries.load_algorithm(cell.algorithm)
    entries.seed_globals(seed)
    log = None
    try:
        problem, shape = make(cell.n, seed), shape_named(cell.problem, cell.n)
        if shape.is_bits and isinstance(space_of(problem, cell.n), Shape):
            raise ValueError(
                'here a problem of your own takes bits; for colours write "mastermind:K", and for '
                "a shape of its own use rankbox run"
            )
        log = _Log(problem, cell.n)
        settings = Settings.checked(
            shape, algorithm, budget=budget, target=log.optimum, seed=seed, arity=cell.arity
        )
        oracle = settings.oracle()
        oracle.run(log.evaluate)
        result = oracle.result()
    except BaseException as error:
        return RunOutcome("failed", log.queries if log else 0, error=entries.describe(error))
    missed: Status = "no optimum" if log.optimum is None else "unsolved"
    return RunOutcome(
        status="solved" if result.stop == "target" else missed,
        queries=result.queries,
        stop=result.stop,
        max_arity=result.max_arity,
        best=_encoded(result.value),
        x=to_key(result.x, oracle.shape),
        trace=np.asarray(log.rows, "<f8").tobytes(),
        last=log.plain(log.latest),
        rounded=log.rounded,
    )


class _Log:
    """Stands between the oracle and the problem, and notes each improvement."""

    def __init__(self, problem: entries.Objective, n: int) -> None:
        if not callable(problem):
            raise TypeError(f"make(n, seed) must return a function f(x), not {problem!r}")
        self.optimum = entries.optimum_of(problem, n)
        self.queries = 0
        self.rows = array("d")
        self.rounded = False
        self.latest: Score = None
        self._best: Score = None
        self._evaluate = on_points(problem, n)
        self._ioh = problem.ioh if isinstance(problem, Pbo) else None

    def evaluate(self, point: Point) -> Score:
        self.queries += 1
        score = self.latest = as_score(self._evaluate(point))
        if score is not None and (self._best is None or self._best < score):
            self._best = score
            value = self.plain(score)
            self.rounded |= self._ioh is None and value != score
            self.rows.extend((self.queries, value, self._log_gap(score)))
        return score

    def plain(self, latest: Score) -> float:
        """The latest score as a float. For ioh, that is before its instance scales it."""
        return as_float(latest if self._ioh is None else self._ioh.state.current_internal.y)

    def _log_gap(self, score: Score) -> float:
        optimum = self.optimum
        if isinstance(optimum, int) and isinstance(score, int) and optimum > _LARGEST_EXACT_INT:
            return math.log2(1 + max(0, optimum - score))
        return math.nan


def _encoded(score: Score) -> str:
    try:
        return exact.encode(score)
    except TypeError:
        return exact.encode(str(score))
