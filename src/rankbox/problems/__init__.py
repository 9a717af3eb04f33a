"""Test problems with seeded hidden targets, their monotone closures, and ioh's PBO suite."""

from rankbox.problems.base import Problem
from rankbox.problems.classes import (
    BinaryValue,
    BinaryValueStar,
    LeadingOnes,
    Linear,
    Monotone,
    OneMax,
)
from rankbox.problems.closure import Rescaled
from rankbox.problems.mastermind import Mastermind
from rankbox.problems.names import make
from rankbox.problems.pbo import Pbo

__all__ = [
    "BinaryValue",
    "BinaryValueStar",
    "LeadingOnes",
    "Linear",
    "Mastermind",
    "Monotone",
    "OneMax",
    "Pbo",
    "Problem",
    "Rescaled",
    "make",
]
