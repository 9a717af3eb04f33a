"""What several runs add up to, and how far to trust their mean."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Runs:
    queries: list[int]
    solved: int

    @property
    def mean(self) -> float:
        return statistics.fmean(self.queries)

    @property
    def all_solved(self) -> bool:
        return self.solved == len(self.queries)

    @property
    def score(self) -> str:
        return f"{self.solved} of {len(self.queries)}"

    @property
    def expected_running_time(self) -> float | None:
        """The queries of all runs, for each solved one."""
        return sum(self.queries) / self.solved if self.solved else None


def mean_interval(values: Sequence[float]) -> tuple[float, float, float]:
    """The mean, and the ends of Student's 95% interval for it. One value gives it three times."""
    mean = statistics.fmean(values)
    if len(values) == 1:
        return mean, mean, mean
    from scipy.special import stdtrit

    error = statistics.stdev(values) / math.sqrt(len(values))
    margin = float(stdtrit(len(values) - 1, 0.975)) * error
    return mean, mean - margin, mean + margin
