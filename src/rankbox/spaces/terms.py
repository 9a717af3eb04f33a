"""The parts of a rule: each computes its value from a setting's codes, and knows what it can be.

Knowing that beforehand lets a rule be refused when it is read, and run later with few checks.
Arithmetic is exact, except for a power whose exponent is not whole.
"""

import ast
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

MAX_DIGITS = 1000
TOO_LONG = f"a number in it could pass the limit of {MAX_DIGITS:,} digits"

INACTIVE = -1
"""In a state, in place of a code."""


class _Unknown:
    def __pos__(self) -> "_Unknown":
        return self


UNKNOWN = _Unknown()
"""The value of an inactive choice, and of all that depends on it."""

State: TypeAlias = Sequence[int] | Mapping[int, int]
Compute: TypeAlias = Callable[[State], Any]


@dataclass(frozen=True)
class Size:
    """Bounds on the digits of a number, as logarithms to the base 10."""

    whole: float = 0
    """Of its magnitude."""
    below: float = 0
    """Of its denominator."""
    is_decimal: bool = True
    """Whether the denominator divides 10 ** below, so that sums share it."""
    is_natural: bool = False

    def __post_init__(self) -> None:
        if max(self.whole, self.below) > MAX_DIGITS:
            raise ValueError(TOO_LONG)

    @classmethod
    def of(cls, number: int | Fraction) -> "Size":
        places = next(k for k in range(MAX_DIGITS) if 10**k % number.denominator == 0)
        whole = math.log10(max(math.ceil(max(number, -number)), 1))
        return cls(whole, places, is_natural=number >= 0 and not places)

    @classmethod
    def covering(cls, sizes: Iterable["Size"]) -> "Size":
        sizes = list(sizes)
        return cls(
            max((size.whole for size in sizes), default=0),
            max((size.below for size in sizes), default=0),
            all(size.is_decimal for size in sizes),
            all(size.is_natural for size in sizes),
        )


@dataclass(frozen=True)
class Term:
    compute: Compute
    size: Size = Size()
    may_be_number: bool = True
    """A truth value is a number, as in Python."""
    may_be_text: bool = False
    """Or None, which is no number either."""

    @classmethod
    def among(cls, values: Sequence[Any], compute: Compute) -> "Term":
        """A term whose values are no larger or finer than these, and of their kinds."""
        numbers = [value for value in values if not isinstance(value, str | None)]
        size = Size.covering(map(Size.of, numbers))
        return cls(compute, size, bool(numbers), len(numbers) < len(values))

    def may_equal(self, other: "Term") -> bool:
        may_be_texts = self.may_be_text and other.may_be_text
        return may_be_texts or (self.may_be_number and other.may_be_number)

    def as_number(self) -> Compute:
        """Python would repeat a text that is multiplied, and format one before a %."""
        if not self.may_be_number:
            raise ValueError("it does arithmetic on text")
        compute = self.compute
        if not self.may_be_text:
            return compute
        return lambda codes: UNKNOWN if (value := compute(codes)) is None else +value


def truth(compute: Compute, state: State) -> bool | None:
    """None where it is unknown. Where it has no value, as after a division by zero, it is false."""
    try:
        value = compute(state)
    except (ArithmeticError, TypeError):
        return False
    return None if value is UNKNOWN else bool(value)


def arithmetic(first: Term, rest: Iterable[tuple[ast.operator, Term]]) -> Term:
    """The operations from left to right, in a loop, so that a long sum needs no deep stack."""
    start, size, steps = first.as_number(), first.size, []
    for sign, term in rest:
        apply, resize = OPERATIONS[type(sign)]
        steps.append((apply, term.as_number()))
        size = resize(size, term.size)

    def compute(codes: State) -> Any:
        value = start(codes)
        for apply, operand in steps:
            if value is UNKNOWN or (other := operand(codes)) is UNKNOWN:
                return UNKNOWN
            value = apply(value, other)
        return value

    return Term(compute, size)


def _divide(a: Any, b: Any) -> Any:
    return Fraction(a, b) if isinstance(a, int) and isinstance(b, int) else a / b


def _power(a: Any, b: Any) -> Any:
    value = (Fraction(a) if b < 0 else a) ** b
    if isinstance(value, complex):
        raise ArithmeticError("a root of a negative number")
    return value


def _sum_size(a: Size, b: Size) -> Size:
    low, high = sorted((a.whole, b.whole))
    is_decimal = a.is_decimal and b.is_decimal
    below = max(a.below, b.below) if is_decimal else a.below + b.below
    return Size(high + math.log10(1 + 10 ** (low - high)), below, is_decimal)


def _product_size(a: Size, b: Size) -> Size:
    return Size(a.whole + b.whole, a.below + b.below, a.is_decimal and b.is_decimal)


def _quotient_size(a: Size, b: Size) -> Size:
    return Size(a.whole + b.below, a.below + b.whole + b.below, is_decimal=False)


def _floor_size(a: Size, b: Size) -> Size:
    return Size(a.whole + b.below)


def _remainder_size(a: Size, b: Size) -> Size:
    shared = _sum_size(a, b)
    return Size(b.whole, shared.below, shared.is_decimal)


def _power_size(a: Size, b: Size) -> Size:
    exponent = 10 ** min(b.whole, 300)  # Still a float, and far beyond the limit.
    if b.is_natural:
        return Size(a.whole * exponent, a.below * exponent, a.is_decimal)
    digits = (a.whole + a.below) * exponent
    return Size(digits, digits, is_decimal=False)


OPERATIONS: dict[type, tuple[Callable[[Any, Any], Any], Callable[[Size, Size], Size]]] = {
    ast.Add: (operator.add, _sum_size),
    ast.Sub: (operator.sub, _sum_size),
    ast.Mult: (operator.mul, _product_size),
    ast.Div: (_divide, _quotient_size),
    ast.FloorDiv: (operator.floordiv, _floor_size),
    ast.Mod: (operator.mod, _remainder_size),
    ast.Pow: (_power, _power_size),
}
COMPARISONS: dict[type, Callable[[Any, Any], object]] = {
    ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt,
    ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
}  # fmt: skip
