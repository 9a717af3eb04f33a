"""Problems by the names that the command line and experiments use."""

import re

from rankbox.model.checks import unknown_name
from rankbox.problems.base import HiddenTarget, Problem
from rankbox.problems.classes import (
    BinaryValue,
    BinaryValueStar,
    LeadingOnes,
    Linear,
    Monotone,
    OneMax,
)
from rankbox.problems.pbo import Pbo

CLASSES: dict[str, type[HiddenTarget]] = {
    "onemax": OneMax,
    "binaryvalue": BinaryValue,
    "binaryvalue-star": BinaryValueStar,
    "leadingones": LeadingOnes,
    "linear": Linear,
    "monotone": Monotone,
}

STRICTLY_MONOTONE = ("onemax", "binaryvalue", "binaryvalue-star", "linear", "monotone")
"""The classes of generalized strictly monotone functions (Section 4.1)."""


def make(name: str, n: int, seed: int | None = None) -> Problem:
    """The problem called `name`: a class with a target drawn from the seed, or `pbo:F:INSTANCE`."""
    if name in CLASSES:
        return CLASSES[name](n, seed)
    if pbo := re.fullmatch(r"pbo:(\d+):(\d+)", name):
        return Pbo(int(pbo[1]), int(pbo[2]), n)
    raise unknown_name("problem", name, [*CLASSES, "pbo:F:INSTANCE"])
