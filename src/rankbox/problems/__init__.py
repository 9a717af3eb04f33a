"""Test problems with seeded hidden targets, their monotone closures, and ioh's PBO suite."""

from rankbox.problems.base import Problem
from rankbox.problems.classes import (
    BinaryValue,
    BinaryValueStar,
    LeadingOnes,
    LeadingOnesStar,
    Linear,
    Monotone,
    OneMax,
)
from rankbox.problems.closure import Rescaled
from rankbox.problems.landscapes import Jump, Needle, Plateau, TwoMax
from rankbox.problems.mastermind import Mastermind
from rankbox.problems.names import make
from rankbox.problems.pbo import Pbo

__all__ = [
    "BinaryValue",
    "BinaryValueStar",
    "Jump",
    "LeadingOnes",
    "LeadingOnesStar",
    "Linear",
    "Mastermind",
    "Monotone",
    "Needle",
    "OneMax",
    "Pbo",
    "Plateau",
    "Problem",
    "Rescaled",
    "TwoMax",
    "make",
]
