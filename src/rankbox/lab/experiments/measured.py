"""What coin weighing takes in a few real runs, to stand beside the proven bounds."""

from dataclasses import dataclass

from rankbox.lab.experiments.series import Series
from rankbox.lab.experiments.summary import mean_interval
from rankbox.model.rules import Arity
from rankbox.problems.names import colours_in

_RUNS = 10
# Of n times the colours, and half that with an arity. Up to here the runs take about a second.
_MAX_WORK = 10_000


@dataclass(frozen=True)
class Measured:
    algorithm: str
    model: str
    runs: int
    mean_queries: float
    interval: tuple[float, float]

    def __str__(self) -> str:
        low, high = self.interval
        return (
            f"Measured, and no guarantee: {self.algorithm} ({self.model}) took a mean of "
            f"{self.mean_queries:,.1f} queries\nover {self.runs} runs, with a 95% confidence "
            f"interval from {low:,.1f} to {high:,.1f}."
        )


def measure_weighing(problem: str, n: int, arity: Arity) -> Measured | None:
    """None where coin weighing does not solve the problem, or would take long."""
    colours = 2 if problem == "onemax" else colours_in(problem)
    if colours is None or arity == 1 or n * colours * (2 if arity else 1) > _MAX_WORK:
        return None
    series = Series(problem, n, "coin-weighing", arity, seed=1)
    mean, low, high = mean_interval([series.run_next().queries for _ in range(_RUNS)])
    return Measured("coin-weighing", str(series.settings.model), _RUNS, mean, (low, high))
