"""The runs and the samples that the claims rest on."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from rankbox import algorithms
from rankbox.algorithms._sampling.plan import printed_samples
from rankbox.decoding.labels import Samples, median_index
from rankbox.lab.experiments.series import Series
from rankbox.lab.experiments.summary import Runs
from rankbox.model import Algorithm, ModelViolation
from rankbox.model.rules import Arity
from rankbox.problems.names import shape_named
from rankbox.study.settings import AnyAlgorithm

_Choice = TypeVar("_Choice")


@dataclass(frozen=True)
class Trials:
    seed: int
    quick: bool
    replaced: Mapping[str, AnyAlgorithm] = field(default_factory=dict)
    """Algorithms to run in place of the built-in ones with these names."""

    def pick(self, quick: _Choice, full: _Choice) -> _Choice:
        return quick if self.quick else full

    def algorithm(self, wanted: AnyAlgorithm) -> Algorithm:
        replaced = self.replaced.get(wanted, wanted) if isinstance(wanted, str) else wanted
        return algorithms.get(replaced)

    def run(
        self,
        algorithm: AnyAlgorithm,
        problem: str,
        n: int,
        count: int,
        arity: Arity = None,
        budget: int | None = None,
    ) -> Runs:
        """Runs in the enforced model. One that breaks the model or its budget is unsolved."""
        algorithm, budget = self.algorithm(algorithm), budget or 1000 + 100 * n
        first_seed = int(self.rng(n).integers(2**53))
        if shape_named(problem, n).is_bits or algorithm.handles_choices:
            series = Series(problem, n, algorithm, arity, first_seed, budget)
            with contextlib.suppress(ModelViolation):
                return series.run(count)
        return Runs([budget] * count, solved=0)

    def samples(self, n: int, count: int) -> Iterator[tuple[Samples, NDArray[np.intp]]]:
        """Algorithm 9's samples up to line 6, `count` times, each with their true values."""
        rng = self.rng(n)
        for _ in range(count):
            target = rng.integers(2, size=n, dtype=np.bool_)
            points = rng.integers(2, size=(printed_samples(n), n), dtype=np.bool_)
            values = np.bitwise_count(np.packbits(points == target, axis=1)).sum(1, dtype=np.intp)
            median = median_index(values)
            values = np.append(values, n - values[median])
            level = np.unique(values, return_inverse=True)[1]
            yield Samples(np.vstack([points, ~points[median]]), level, median), values

    def rng(self, n: int) -> "np.random.Generator":
        return np.random.default_rng([self.seed, n])
