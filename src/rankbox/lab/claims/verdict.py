"""A claim, its evidence and its verdict."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    """One row of a claim's evidence, and whether it meets the claim's rule."""

    cells: Sequence[str | int | float]
    holds: bool


@dataclass(frozen=True)
class Claim:
    claim: str
    """Its name in the paper, or for a later result its subject."""
    predicted: str
    measured: str
    rule: str
    caveat: str
    """What this evidence cannot show."""
    columns: Sequence[str]
    cases: Sequence[Case]

    @property
    def holds(self) -> bool:
        return all(case.holds for case in self.cases)


def span(values: Sequence[float], unit: str = "") -> str:
    """The least and the greatest value in words."""
    low, high = (f"{value:.3g}{unit}" for value in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"


def at_sizes(cases: Sequence[Case], column: int = 0) -> str:
    """The range of n among the cases, which have it in this column."""
    sizes = [int(case.cells[column]) for case in cases]
    return f"At n = {min(sizes):,} to {max(sizes):,}"
