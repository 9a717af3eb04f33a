"""`audit`: does someone else's optimizer use only the order of its scores?

A ranking-based optimizer makes the same queries on f and on every strictly increasing rescaling
of f (Section 3). So one run on f is recorded, and then replayed with rescaled scores.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rankbox import problems
from rankbox.model import checks
from rankbox.model.bits import Bits
from rankbox.model.randomness import stream
from rankbox.model.scores import Score, as_score
from rankbox.model.shape import Shape
from rankbox.problems.base import space_of

Optimizer: TypeAlias = Callable[[Callable[[ArrayLike], Score], int, int, int], object]

_FUNCTIONS = ("onemax", "linear", "leadingones")


@dataclass(frozen=True)
class Difference:
    """The first query at which two runs with one seed part."""

    query: int
    """Its number, counted from 1."""
    expected: str | None
    """The first run's point as a string of bits, or None if that run had ended.

    Colours have spaces between them.
    """
    found: str | None
    """The same for the second run."""
    error: str | None = None
    """What the second run raised, if that is why it ended."""

    def __str__(self) -> str:
        first = f"asked for {self.expected}" if self.expected else "had ended"
        second = f"asked for {self.found}" if self.found else self.error or "had ended"
        return f"at query {self.query} the first run {first}, and the second {second}"


@dataclass(frozen=True)
class Verdict:
    """What an audit found. It is true only if the optimizer passed."""

    ranking_based: bool | None
    """None if the optimizer cannot be judged, as when it does not repeat itself."""
    evidence: str
    difference: Difference | None = None

    def __bool__(self) -> bool:
        return self.ranking_based is True

    def __str__(self) -> str:
        return self.evidence


def audit(
    optimizer: Optimizer,
    n: int,
    *,
    f: Callable[[Bits], Score] | None = None,
    budget: int | None = None,
    seed: int = 1,
) -> Verdict:
    """Tell whether `optimizer(f, n, budget, seed)`, which maximizes f, is ranking-based.

    Failing is proof that it is not. Passing is evidence, not proof.

    Args:
        optimizer: calls f on sequences of n bits, and draws all its randomness from the seed.
        n: the number of bits.
        f: a function that returns numbers. The default is OneMax, a linear one and LeadingOnes.
            With a `Mastermind`, the optimizer passes n colours in place of bits.
        budget: the queries of each run; the default is 100 + 10n, up to 2,000.
        seed: the seed of every run.
    """
    if not callable(optimizer):
        raise TypeError(f"optimizer must be a function of (f, n, budget, seed), not {optimizer!r}")
    if not (f is None or callable(f)):
        raise TypeError(f"f must be a function of an array of bits, not {f!r}")
    n, seed = checks.size(n), checks.whole_number(seed, "seed", 0)
    budget = min(100 + 10 * n, 2000) if budget is None else checks.whole_number(budget, "budget", 1)
    functions = {"f": f} if f else {name: _positive(name, n, seed) for name in _FUNCTIONS}

    shape = space if isinstance(space := space_of(f, n), Shape) else Shape(n)

    compared = runs = 0
    for name, function in functions.items():
        recording = _Recording(optimizer, shape, budget, seed, function)
        if not recording.points:
            return Verdict(None, f"Not judged: it never called {name} in this process.")
        if difference := recording.replay(recording.scores):
            return _unrepeatable(name, difference)
        for rescaling, scores in _rescalings(recording.scores, seed):
            if difference := recording.replay(scores):
                # Rare chance events must not be taken for an effect of the values.
                if again := recording.replay(recording.scores):
                    return _unrepeatable(name, again)
                if recording.replay(scores) != difference:
                    return _unrepeatable(f"{name} {rescaling}", difference)
                evidence = f"Not ranking-based: run on {name} and then on {name} {rescaling}"
                return Verdict(False, f"{evidence}, {difference}.", difference)
            compared, runs = compared + len(scores), runs + 1
    return Verdict(
        True,
        f"Ranking-based as far as tested: none of {compared:,} queries differed on {runs} "
        f"rescalings of {', '.join(functions)}. This is evidence, not proof.",
    )


class _Halt(BaseException):
    """Ends a run from inside f. An optimizer's `except Exception` lets it through."""


class _Recording:
    """The queries and scores of one run on f."""

    def __init__(
        self, optimizer: Optimizer, shape: Shape, budget: int, seed: int, f: Callable[[Bits], Score]
    ) -> None:
        self._optimizer, self._shape, self._budget, self._seed = optimizer, shape, budget, seed
        self.points: list[str] = []
        self.scores: list[Score] = []

        def record(bits: Bits) -> Score:
            if len(self.points) == budget:
                raise _Halt
            point, score = _text(bits), f(bits.copy())
            self.points.append(point)
            self.scores.append(score)
            return score

        self._run(record)

    def replay(self, scores: list[Score]) -> Difference | None:
        """Run again, answering with these scores for as long as the queries are the same."""
        same, found, error = 0, None, None

        def answer(bits: Bits) -> Score:
            nonlocal same, found
            if found or same == self._budget:
                raise _Halt
            if self.points[same : same + 1] != [point := _text(bits)]:
                found = point
                raise _Halt
            same += 1
            return scores[same - 1]

        try:
            self._run(answer)
        except Exception as raised:
            error = f"raised {type(raised).__name__} ({raised})"
        expected = self.points[same] if same < len(self.points) else None
        return Difference(same + 1, expected, found, error) if expected or found else None

    def _run(self, answer: Callable[[Bits], Score]) -> None:
        def f(x: ArrayLike) -> Score:
            return answer(self._shape.checked(x, "the optimizer's query"))

        with contextlib.suppress(_Halt):
            self._optimizer(f, self._shape.n, self._budget, self._seed)


def _rescalings(scores: list[Score], seed: int) -> Iterator[tuple[str, list[Score]]]:
    """The scores in the same order with other values.

    Each distinct score is mapped by its rank, so that rounding can never make or break a tie.
    """
    levels = sorted({score for score in map(as_score, scores) if score is not None})
    rank = np.arange(1.0, len(levels) + 1)
    heights = {
        "with random gaps": np.cumsum(10 ** stream(seed, "rescaling").uniform(-2, 2, len(levels))),
        "with tiny gaps": rank * 1e-12,
        "with huge gaps": rank * 1e9,
        "with growing gaps": 2 ** (40 * rank / max(len(levels), 1)),
        "with shrinking gaps": np.log1p(rank),
        "far above zero": rank + 1e6,
        "below zero": rank - len(levels) - 1e6,
    }
    for name, values in heights.items():
        rescaled = dict(zip(levels, values.tolist(), strict=True))
        yield name, [rescaled.get(as_score(score), score) for score in scores]


def _positive(name: str, n: int, seed: int) -> Callable[[Bits], float]:
    """The problem with positive floats for values, which every optimizer takes."""
    problem = problems.make(name, n, seed)
    return lambda x: problem(x) + 1.0


def _unrepeatable(function: str, difference: Difference) -> Verdict:
    return Verdict(
        None,
        f"Not judged: it does not repeat itself. Run twice on {function} with the same seed, "
        f"{difference}. Draw all of its randomness from the seed.",
        difference,
    )


def _text(bits: Bits) -> str:
    if bits.dtype != np.uint8:
        return " ".join(map(str, bits.tolist()))
    return (bits + ord("0")).tobytes().decode()
