"""Problems by the names that the command line and experiments use."""

import re

from rankbox.model.checks import size, unknown_name
from rankbox.model.shape import Shape
from rankbox.problems.base import HiddenTarget, Problem
from rankbox.problems.classes import (
    BinaryValue,
    BinaryValueStar,
    LeadingOnes,
    Linear,
    Monotone,
    OneMax,
)
from rankbox.problems.mastermind import Mastermind, checked_colours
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

_BOARD_GAME_COLOURS = 6


def colours_in(name: str) -> int | None:
    """K for `mastermind:K`, the board game's six for a bare `mastermind`, and otherwise None."""
    if name == "mastermind":
        return _BOARD_GAME_COLOURS
    game = re.fullmatch(r"mastermind:([0-9]{1,9})", name)
    return checked_colours(int(game[1])) if game else None


def shape_named(name: str, n: int) -> Shape:
    """The points that the problem of this name takes."""
    return Shape(size(n), colours_in(name) or 2)


def is_class(name: str) -> bool:
    """Whether the problem hides a target, so that bounds hold for it."""
    return name in CLASSES or colours_in(name) is not None


def make(name: str, n: int, seed: int | None = None) -> Problem:
    """The problem called `name`. All but `pbo:F:INSTANCE` draw their target from the seed."""
    if name in CLASSES:
        return CLASSES[name](n, seed)
    if colours := colours_in(name):
        return Mastermind(n, colours, seed)
    if pbo := re.fullmatch(r"pbo:(\d+):(\d+)", name):
        return Pbo(int(pbo[1]), int(pbo[2]), n)
    raise unknown_problem(name)


def unknown_problem(name: object) -> ValueError:
    if str(name).startswith("mastermind:"):
        return ValueError(f"{name!r} needs the number of colours, as in 'mastermind:4'")
    return unknown_name("problem", name, [*CLASSES, "mastermind:K", "pbo:F:INSTANCE"])
