"""The known bounds on a class's black-box complexity, each with its source.

The complexity is the best algorithm's expected number of queries on its worst function. So a lower
bound holds for every algorithm of the model, and an upper bound for the best one only.
"""

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from rankbox.decoding.detecting import DetectingMatrix
from rankbox.model import Model, checks
from rankbox.model.rules import Arity, Feedback
from rankbox.problems.names import (
    CLASSES,
    STRICTLY_MONOTONE,
    check_name,
    colours_in,
    shape_named,
)
from rankbox.theory.counting import counting_bound
from rankbox.theory.means import jump_mean, leading_binary_mean, rls_mean
from rankbox.theory.weighing import MAX_WORK, weighing_bound

_BINARY_VALUE = ("binaryvalue", "binaryvalue-star")
_LEADING_ONES = ("leadingones", "leadingones-star")
_COMPUTED = "our guarantee, computed for this n"
# The chain takes n³ steps, which is about a second here.
_LARGEST_CHAIN = 1000


@dataclass(frozen=True)
class Bound:
    side: Literal["lower", "upper"]
    value: int | Fraction | float | None
    """Expected queries at this n, or None if the statement is asymptotic or past any float."""
    statement: str
    source: str


@dataclass(frozen=True)
class Memory:
    """A (μ+λ) memory-restricted model."""

    mu: int
    lam: int
    elitist: bool

    @classmethod
    def checked(cls, mu: int | None, lam: int | None, elitist: bool) -> "Memory | None":
        if mu is None:
            if lam is not None or elitist:
                raise ValueError("lam and elitist describe a population: give its size mu too")
            return None
        offspring = 1 if lam is None else checks.whole_number(lam, "lam", 1)
        return cls(checks.whole_number(mu, "mu", 1), offspring, bool(elitist))

    def __str__(self) -> str:
        return f"({self.mu}+{self.lam}) {'elitist' if self.elitist else 'memory-restricted'}"


def bounds(
    problem: str,
    n: int,
    feedback: Feedback = "ranks",
    arity: Arity = None,
    *,
    mu: int | None = None,
    lam: int | None = None,
    elitist: bool = False,
) -> list[Bound]:
    """The bounds that hold for this class, size and model: the lower ones, then the upper ones.

    `mu` restricts the memory to a population, with `lam` offspring at a time, or else one.
    A `pbo:` problem is a single function and no class, so it has none.
    """
    problem, n, model = str(problem), checks.size(n), Model(feedback, arity)
    memory = Memory.checked(mu, lam, elitist)
    if problem.startswith("pbo:"):
        return []
    check_name(problem)
    shape_named(problem, n)
    if (colours := colours_in(problem)) == 2:
        problem = "onemax"
    if colours and colours > 2:
        found = [*_mastermind(n, colours, model)]
    elif problem in CLASSES:
        found = [*_lower(problem, n, model), *_upper(problem, n, model)]
    else:
        found = [*_landscape(problem, n, model)]
    if memory:
        # A restriction keeps each lower bound, but few algorithms fit into it.
        found = [bound for bound in found if bound.side == "lower"]
        found += _with_memory(problem, n, model, memory)
    if not memory or memory.mu == memory.lam == 1:
        found = [*_one_plus_one(problem, n), *found]
    return sorted(found, key=lambda bound: bound.side)


def tightest(known: Iterable[Bound], side: str) -> tuple[float, Bound] | None:
    """The figure and the bound that say most on this side, if any. Of equal ones, the first."""
    figures = ((float(b.value), b) for b in known if b.side == side and b.value is not None)
    return (max if side == "lower" else min)(figures, key=lambda figure: figure[0], default=None)


def _lower(problem: str, n: int, model: Model) -> Iterator[Bound]:
    values = n if problem in ("onemax", *_LEADING_ONES) else None
    least = counting_bound(n, model.feedback, values, ties=problem not in _BINARY_VALUE)
    yield Bound("lower", least, "2^n targets to tell apart", "counting bound")
    if model.feedback == "ranks" and problem in _BINARY_VALUE:
        source = "Theorem 17" if model.arity in (None, 1) else "Corollary 18"
        yield Bound("lower", n - 1, "more than n − 1", source)
        yield Bound("lower", n + Fraction(1, 2**n), "n + 2^−n", "Lemma 20 with Theorem 19")
        yield Bound("lower", None, "Ω(n)", "Theorem 17")
    elif problem == "onemax":
        yield Bound("lower", None, "Ω(n / log n)", "Erdős and Rényi 1963")
    elif model.feedback == "ranks":
        yield Bound("lower", None, "Ω(n / log n)", "Theorem 21")
    if _hides_order(problem, model):
        yield Bound("lower", None, "Ω(n log log n)", "Afshani et al. 2013")
    if model.arity == 1 and problem in _LEADING_ONES:
        yield Bound("lower", None, "Ω(n²)", "Lehre and Witt 2010")
    elif model.arity == 1:
        source = "Theorem 6" if problem == "onemax" else "Section 4.1"
        yield Bound("lower", None, "Ω(n log n)", f"{source}, from Lehre and Witt")


def _upper(problem: str, n: int, model: Model) -> Iterator[Bound]:
    parents = math.inf if model.arity is None else model.arity
    if problem in STRICTLY_MONOTONE:
        if parents == 1:
            source = "Theorem 6" if problem == "onemax" else "Algorithm 5"
            yield Bound("upper", None, "O(n log n)", source)
        elif n >= 2:
            is_corollary = problem in _BINARY_VALUE and model.feedback == "ranks"
            yield Bound("upper", 4 * n - 5, "4n − 5", "Corollary 18" if is_corollary else "Lemma 7")
    elif problem in _LEADING_ONES:
        yield from _leading_ones(problem, n, model, parents)
    # sweep compares single flips, which tell nothing of a position that the prefix has not reached.
    if model.arity is None and problem != "leadingones-star":
        yield Bound("upper", n + Fraction(1, 2**n), "n + 2^−n, the mean of sweep", "Section 5")
    if problem == "onemax" and parents >= 2:
        yield from _weighing_bits(n, model)
        order = "O(n / log n)" if parents >= n else "O(n / log k) at arity k"
        yield Bound("upper", None, order, "Theorem 6")
        if model.feedback == "values" and parents < n:
            order = "O(n / k) at arity k ≤ log n"
            yield Bound("upper", None, order, "Doerr and Winzen 2012, on reducing the arity")
    if problem in _BINARY_VALUE and model.feedback == "values":
        halvings = (n - 1).bit_length()
        if parents > halvings:
            yield Bound("upper", halvings + 2, "⌈log2 n⌉ + 2", "Theorem 16")
        if problem == "binaryvalue" and model.arity is None:
            yield Bound("upper", 2 - Fraction(1, 2**n), "2 − 2^−n", "one value shows the target")


def _leading_ones(problem: str, n: int, model: Model, parents: float) -> Iterator[Bound]:
    if parents >= 2:
        yield Bound("upper", leading_binary_mean(n), _COMPUTED, "leading-binary")
        yield Bound("upper", None, "O(n log n)", "Doerr et al. 2011")
    if parents >= 3:
        order = "O(n log n / log log n)"
        yield Bound("upper", None, order, "Doerr and Winzen 2012, on LeadingOnes")
    if model == Model("values") and problem == "leadingones":
        yield Bound("upper", Fraction(n, 2) + 1, "n/2 + 1", "a value names the first wrong bit")
    elif model == Model("values"):
        yield Bound("upper", None, "O(n log log n)", "Afshani et al. 2013")


def _hides_order(problem: str, model: Model) -> bool:
    """An unbiased algorithm cannot use LeadingOnes' order, even where it is the natural one."""
    return problem == "leadingones-star" or (problem == "leadingones" and model.arity is not None)


def _landscape(problem: str, n: int, model: Model) -> Iterator[Bound]:
    """Needle, TwoMax, Jump and Plateau."""
    half = Fraction(2**n + 1, 2) if n < sys.float_info.max_exp else None
    if problem == "twomax":
        least = counting_bound(n - 1, model.feedback, n // 2)
        yield Bound("lower", least, "2^(n − 1) pairs of targets to tell apart", "counting bound")
        return
    if problem == "needle":
        yield Bound("lower", half, "(2^n + 1) / 2", "counting bound")
    else:
        least = counting_bound(n, model.feedback, n)
        yield Bound("lower", least, "2^n targets to tell apart", "counting bound")
        if model.arity == 1:
            yield Bound("lower", None, "Ω(n log n)", "Lehre and Witt 2010")
    if model.arity is None:
        yield Bound("upper", half, "(2^n + 1) / 2", "all points in a random order")
    else:
        yield Bound("upper", half and 2**n, "2^n", "uniform points")


def _one_plus_one(problem: str, n: int) -> Iterator[Bound]:
    """These are unary, elitist and ranking-based, and keep one point, so they fit most models."""
    family, _, k = problem.partition(":")
    if problem in STRICTLY_MONOTONE:
        yield Bound("upper", rls_mean(n), "the mean of rls", "Algorithm 5")
    elif problem in _LEADING_ONES:
        yield Bound("upper", Fraction(n * n, 2) + 1, "n²/2 + 1, the mean of rls", "Algorithm 5")
    elif problem == "twomax":
        yield Bound("upper", rls_mean(n), "the mean of rls on OneMax", "Algorithm 5")
    elif family == "jump" and 1 < n <= _LARGEST_CHAIN:
        rate = min(Fraction(int(k), n), Fraction(1, 2))
        if math.isfinite(mean := jump_mean(n, int(k), {float(rate): 1})):
            statement = f"the mean of a (1+1) EA at the rate {rate}"
            yield Bound("upper", mean, statement, "its Markov chain")
    if family == "jump" and int(k) > 1:
        yield Bound("upper", None, "(1 + o(1)) (en / K)^K for a fixed K", "Doerr et al. 2017")


def _with_memory(problem: str, n: int, model: Model, memory: Memory) -> Iterator[Bound]:
    sizes, is_unrestricted = (memory.mu, memory.lam), model.arity is None
    if _hides_order(problem, model) and sizes == (1, 1) and memory.elitist:
        yield Bound("lower", None, "Ω(n²)", "Doerr and Lengler 2018")
    if problem == "onemax" and sizes == (1, 1) and model.feedback == "ranks":
        yield Bound("lower", None, "Ω(n)", "Doerr and Lengler 2017")
        if is_unrestricted and not memory.elitist:
            yield Bound("upper", None, "O(n)", "Doerr and Lengler 2017")
    if problem == "onemax" and sizes == (2, 1) and is_unrestricted:
        yield Bound("upper", n + 1, "n + 1, by elitist-pair", "Doerr and Lengler 2017")
    is_game = problem == "onemax" or colours_in(problem)
    if is_game and model == Model("values") and memory.lam == 1 and not memory.elitist:
        yield Bound("upper", None, "O(n / log n)", "Doerr and Winzen 2012, on Mastermind")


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
    least = counting_bound(n * math.log2(colours), model.feedback, n)
    yield Bound("lower", least, f"{colours}^n targets to tell apart", "counting bound")
    yield Bound("lower", None, "Ω(n / log n)", "counting bound")
    yield Bound("upper", (colours - 1) * n + 2, "(K − 1)n + 2", "each single change of one point")
    if colours * n <= MAX_WORK:
        yield Bound("upper", weighing_bound(n, colours), _COMPUTED, "coin-weighing")
    yield Bound("upper", None, "O(n / log n) for a fixed K", "coin-weighing")
