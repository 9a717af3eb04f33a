"""The known bounds on a class's black-box complexity, each with its source.

The complexity is the best algorithm's expected number of queries on its worst function. So a lower
bound holds for every algorithm of the model, and an upper bound for the best one only.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from rankbox.decoding.detecting import DetectingMatrix
from rankbox.model import Model, checks
from rankbox.model.rules import Arity, Feedback
from rankbox.problems.names import CLASSES, STRICTLY_MONOTONE, colours_in, unknown_problem
from rankbox.theory.weighing import MAX_WORK, weighing_bound

_BINARY_VALUE = ("binaryvalue", "binaryvalue-star")
_WITH_N_PLUS_1_VALUES = ("onemax", "leadingones")
_COMPUTED = "our guarantee, computed for this n"


@dataclass(frozen=True)
class Bound:
    side: Literal["lower", "upper"]
    value: int | Fraction | float | None
    """Expected queries at this n, or None if the statement is only asymptotic."""
    statement: str
    source: str


def bounds(problem: str, n: int, feedback: Feedback = "ranks", arity: Arity = None) -> list[Bound]:
    """The bounds that hold for this class, size and model: the lower ones, then the upper ones.

    A `pbo:` problem is a single function and no class, so it has none.
    """
    n, model = checks.size(n), Model(feedback, arity)
    colours = colours_in(str(problem))
    if colours == 2:
        problem = "onemax"
    elif colours:
        return list(_mastermind(n, colours, model))
    if problem not in CLASSES:
        if str(problem).startswith("pbo:"):
            return []
        raise unknown_problem(problem)
    return [*_lower(problem, n, model), *_upper(problem, n, model)]


def tightest(known: Iterable[Bound], side: str) -> tuple[float, Bound]:
    """The figure and the bound that say most on this side. Of equal ones it is the first."""
    figures = ((float(b.value), b) for b in known if b.side == side and b.value is not None)
    return (max if side == "lower" else min)(figures, key=lambda figure: figure[0])


def rls_mean(n: int) -> float:
    """Algorithm 5's expected queries on a strictly monotone function.

    From d wrong bits it collects coupons for n·H(d) steps, and d is binomial.
    """
    k = np.arange(1, n + 1)
    return float(1 + n * ((1 - 0.5**k) / k).sum())


def _lower(problem: str, n: int, model: Model) -> Iterator[Bound]:
    yield Bound(
        "lower", _counting_bound(problem, n, model), "2^n targets to tell apart", "counting bound"
    )
    if model.feedback == "ranks" and problem in _BINARY_VALUE:
        source = "Theorem 17" if model.arity in (None, 1) else "Corollary 18"
        yield Bound("lower", n - 1, "more than n − 1", source)
        yield Bound("lower", n + Fraction(1, 2**n), "n + 2^−n", "Lemma 20 with Theorem 19")
        yield Bound("lower", None, "Ω(n)", "Theorem 17")
    elif problem == "onemax":
        yield Bound("lower", None, "Ω(n / log n)", "Erdős and Rényi 1963")
    elif model.feedback == "ranks":
        yield Bound("lower", None, "Ω(n / log n)", "Theorem 21")
    if model.arity == 1:
        source = "Theorem 6" if problem == "onemax" else "Section 4.1"
        yield Bound("lower", None, "Ω(n log n)", f"{source}, from Lehre and Witt")


def _upper(problem: str, n: int, model: Model) -> Iterator[Bound]:
    parents = math.inf if model.arity is None else model.arity
    if problem in STRICTLY_MONOTONE:
        yield Bound("upper", rls_mean(n), "the mean of rls", "Algorithm 5")
        if parents == 1:
            source = "Theorem 6" if problem == "onemax" else "Algorithm 5"
            yield Bound("upper", None, "O(n log n)", source)
        elif n >= 2:
            is_corollary = problem in _BINARY_VALUE and model.feedback == "ranks"
            yield Bound("upper", 4 * n - 5, "4n − 5", "Corollary 18" if is_corollary else "Lemma 7")
    else:
        yield Bound("upper", Fraction(n * n, 2) + 1, "n²/2 + 1, the mean of rls", "Algorithm 5")
    if model.arity is None:
        yield Bound("upper", n + Fraction(1, 2**n), "n + 2^−n, the mean of sweep", "Section 5")
    if problem == "onemax" and parents >= 2:
        yield from _weighing_bits(n, model)
        order = "O(n / log n)" if parents >= n else "O(n / log k) at arity k"
        yield Bound("upper", None, order, "Theorem 6")
    if problem in _BINARY_VALUE and model.feedback == "values":
        halvings = (n - 1).bit_length()
        if parents > halvings:
            yield Bound("upper", halvings + 2, "⌈log2 n⌉ + 2", "Theorem 16")
        if problem == "binaryvalue" and model.arity is None:
            yield Bound("upper", 2 - Fraction(1, 2**n), "2 − 2^−n", "one value shows the target")


def _weighing_bits(n: int, model: Model) -> Iterator[Bound]:
    if model.arity is None and 2 * n <= MAX_WORK:
        yield Bound("upper", weighing_bound(n, 2), _COMPUTED, "coin-weighing+plain")
        if model.feedback == "values":
            statement = "a detecting matrix's rows, plus 2"
            yield Bound("upper", DetectingMatrix(n).rows + 2, statement, "Lindström 1965")
    elif model.arity is not None and model.arity >= 3:
        yield Bound("upper", n + Fraction(3, 2), "n + 3/2", "coin-weighing at arity 3")


def _mastermind(n: int, colours: int, model: Model) -> Iterator[Bound]:
    if model.arity is not None:
        raise ValueError("the unbiased models are defined only for bits; leave the arity out")
    least = _counting_bound("onemax", n, model, colours)
    yield Bound("lower", least, f"{colours}^n targets to tell apart", "counting bound")
    yield Bound("lower", None, "Ω(n / log n)", "counting bound")
    yield Bound("upper", (colours - 1) * n + 2, "(K − 1)n + 2", "each single change of one point")
    if colours * n <= MAX_WORK:
        yield Bound("upper", weighing_bound(n, colours), _COMPUTED, "coin-weighing")
    yield Bound("upper", None, "O(n / log n) for a fixed K", "coin-weighing")


def _counting_bound(problem: str, n: int, model: Model, colours: int = 2) -> float | Fraction:
    """Theorem 19 for a uniform target: each node of a decision tree finds at most one target."""
    bits = n * math.log2(colours)
    # Ranks tell no more than values do, so the bound for values holds for both.
    if problem in _WITH_N_PLUS_1_VALUES:
        bound: float | Fraction = _least_mean_depth(bits, itertools.repeat(n))
    else:
        bound = 2 - Fraction(1, 2**n)
    if model.feedback == "values":
        return bound
    # Query t falls between the t − 1 earlier ones, or ties with one unless values never repeat.
    places = itertools.count(1, 1 if problem in _BINARY_VALUE else 2)
    by_ranks = _least_mean_depth(bits, places)
    return by_ranks if by_ranks > float(bound) else bound


def _least_mean_depth(bits: float, answers: Iterable[int]) -> float:
    """The mean depth of the 2^bits highest nodes, if query t has at most `answers[t]` outcomes."""
    mean, unfound = 0.0, 1.0
    # A level's share of the targets is mantissa · 2^exponent, since a float alone would underflow.
    mantissa, exponent = 2.0 ** -(bits % 1), -int(bits)
    for count in answers:
        mean += unfound
        unfound -= math.ldexp(mantissa, exponent)
        if unfound <= 0:
            break
        mantissa, carry = math.frexp(mantissa * count)
        exponent += carry
    return mean
