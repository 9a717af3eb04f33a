"""Units as programs print them, and a number in one of them as a number in another."""

import functools
import re
from collections.abc import Iterator
from decimal import Decimal, DefaultContext
from fractions import Fraction
from typing import TypeAlias

from rankbox.storage.about import About
from rankbox.study.amounts import WIDE
from rankbox.study.goal import Goal

Number: TypeAlias = int | Decimal

MEASURED = {"wall": "s", "cpu": "s", "memory": "bytes"}
"""What we measure of any command, with the units."""
CLOCK = "s "
"""The unit of a time such as 1:02.10. Programs print shorter times as bare seconds."""

_SECONDS = {
    name: Fraction(seconds)
    for names, seconds in {
        "ps": "1e-12",
        "ns nsec nanosecond": "1e-9",
        "us µs μs usec µsec μsec microsecond": "1e-6",
        "ms msec millisecond": "1e-3",
        "s sec second": "1",
        "m min minute": "60",
        "h hr hour": "3600",
        "d day": "86400",
    }.items()
    for name in names.split()
}
_MULTIPLES = {
    **{f"{prefix}i": Fraction(1024) ** power for power, prefix in enumerate("KMGTP", 1)},
    **{prefix: Fraction(1000) ** power for power, prefix in enumerate("KMGTP", 1)},
    **{prefix: Fraction(1000) ** power for power, prefix in enumerate(["kilo", "mega", "giga"], 1)},
    "k": Fraction(1000),
}
_PARTS = {"m": Fraction("1e-3"), "n": Fraction("1e-9"), **dict.fromkeys("uµμ", Fraction("1e-6"))}
_SYNONYMS = {"byte": "B", "Byte": "B", "bps": "bit/s", "Bps": "B/s"}
_UNITS = {"s", "B", "b", "bit", "%", "Hz", "W", "Wh", "J"}
"""Any other word after a number may be prose, as in "17 on x86_64"."""
_LARGEST_EXPONENT = DefaultContext.Emax
"""Past this, any arithmetic that a user does on the score overflows."""


class UnitError(ValueError):
    """Two trials gave scores that cannot be compared."""


def stored_unit(about: About, metric: str) -> str | None:
    """The word that followed the metric in the first trial that had it."""
    if about.command and metric in MEASURED:
        return MEASURED[metric]
    return about.unit if metric == Goal.stored(about).plain_name else about.units.get(metric)


def shown_unit(about: About, metric: str | None = None) -> str:
    """What follows a metric in a sentence. The default is the first aim."""
    unit = stored_unit(about, metric or Goal.stored(about).aims[0].name) or ""
    return f" {unit.strip()}" if is_unit(unit) else ""


def check_usable(number: Decimal) -> None:
    """The one rule for a number that a program prints or tells. ValueError names what it is."""
    if not number.is_finite():
        raise ValueError(str(number).lower().replace("infinity", "inf"))
    if abs(number.adjusted()) > _LARGEST_EXPONENT:
        raise ValueError("a number whose exponent is out of range")


def seconds_in(unit: str) -> Fraction | None:
    """The length of a unit of time, or None for any other word."""
    word = unit.lower() if len(unit) > 2 else unit
    return _SECONDS.get(word) or _SECONDS.get(_singular(word))


@functools.lru_cache(4096)
def is_unit(word: str) -> bool:
    return word.strip() in _MULTIPLES or any(
        base in _UNITS or "/" in base for _, base in _meanings(word)
    )


def is_clocked(unit: str) -> bool:
    """Whether it is a time or a rate, and so is likely to vary from run to run."""
    return any("s" in base.split("/") for _, base in _meanings(unit))


def same_kind(unit: str, other: str) -> bool:
    """Whether the two differ at most in a prefix or a plural."""
    return bool({base for _, base in _meanings(unit)} & {base for _, base in _meanings(other)})


def converted(number: Number, unit: str, wanted: str) -> Number:
    """Exact, unless it takes a division. Raises UnitError."""
    if unit == wanted or not number:
        return number
    # A word that is no unit is ignored if nothing else fits, though not a multiple before it.
    for size, base in [*_meanings(unit), *_as_prose(unit)]:
        for wanted_size, wanted_base in [*_meanings(wanted), *_as_prose(wanted)]:
            if base == wanted_base:
                return scaled(number, size / wanted_size)
            if "/" in base and base.split("/") == wanted_base.split("/")[::-1]:
                return scaled(WIDE.divide(1, number), 1 / (size * wanted_size))
    names = (name.strip() if is_unit(name) else "no unit" for name in (unit, wanted))
    raise UnitError("its score has {}, and the first trial's has {}".format(*names))


def scaled(number: Number, factor: Fraction) -> Number:
    if factor == 1:
        return number
    context = WIDE.copy()
    context.prec += len(Decimal(number).as_tuple().digits)
    product = context.divide(context.multiply(number, factor.numerator), factor.denominator)
    is_whole = product.adjusted() < context.prec and product == product.to_integral_value()
    return int(product) if is_whole else product


def _meanings(unit: str) -> Iterator[tuple[Fraction, str]]:
    """The ways to read a unit as a multiple of a base, the likeliest first."""
    if unit == CLOCK:
        yield Fraction(1), ""
    above, _, below = unit.replace(" ", "").partition("/")
    for size, base in _simple_meanings(above):
        if not below:
            yield size, base
        else:
            yield from ((size / per, f"{base}/{name}") for per, name in _simple_meanings(below))


def _simple_meanings(word: str) -> Iterator[tuple[Fraction, str]]:
    if seconds := seconds_in(word):
        yield seconds, "s"
        return
    if re.fullmatch("[kmgt]i?b", word):  # Nobody counts millibits.
        word = word[0].upper() + word[1:]
    for prefix, size in {**_MULTIPLES, **_PARTS, "": Fraction(1)}.items():
        base = word.removeprefix(prefix)
        if word.startswith(prefix) and (base or prefix not in _PARTS):
            yield size, _SYNONYMS.get(base) or _SYNONYMS.get(_singular(base), _singular(base))


def _as_prose(unit: str) -> list[tuple[Fraction, str]]:
    if is_unit(unit):
        return []
    return [(_MULTIPLES.get(unit.partition(" ")[0], Fraction(1)), "")]


def _singular(word: str) -> str:
    return word.removesuffix("s") if len(word) > 2 else word
