"""Problems by the names that the command line and experiments use."""

import re

from rankbox.model.checks import size, unknown_name, whole_number
from rankbox.model.shape import Shape
from rankbox.problems import classes
from rankbox.problems.base import HiddenTarget, Problem
from rankbox.problems.landscapes import Jump, Needle, Plateau, TwoMax
from rankbox.problems.mastermind import Mastermind, checked_colours
from rankbox.problems.pbo import Pbo

CLASSES: dict[str, type[HiddenTarget]] = {
    "onemax": classes.OneMax,
    "binaryvalue": classes.BinaryValue,
    "binaryvalue-star": classes.BinaryValueStar,
    "leadingones": classes.LeadingOnes,
    "linear": classes.Linear,
    "monotone": classes.Monotone,
    "leadingones-star": classes.LeadingOnesStar,
}
"""The classes that have one optimum, and from every other point a single flip that gains."""

LANDSCAPES: dict[str, type[HiddenTarget]] = {"twomax": TwoMax, "needle": Needle}

WITH_K: dict[str, type[Jump | Plateau]] = {"jump": Jump, "plateau": Plateau}
"""The problems of bits that are written `NAME:K`."""

STRICTLY_MONOTONE = ("onemax", "binaryvalue", "binaryvalue-star", "linear", "monotone")
"""The classes of generalized strictly monotone functions (Section 4.1)."""

_BOARD_GAME_COLOURS = 6


def is_built_in(name: str) -> bool:
    """False for a user's `module:name`. A module may be called jump, but no name is a number."""
    family, colon, rest = name.partition(":")
    is_numbered = family in ("mastermind", *WITH_K) and not rest.partition("+")[0].isidentifier()
    return not colon or family == "pbo" or is_numbered


def check_name(name: str) -> None:
    """Raise unless the name is that of a built-in problem, at some size."""
    if _k_in(name) is None:
        make(name, 4, 0)  # All others exist at this size.


def colours_in(name: str) -> int | None:
    """K for `mastermind:K`, the board game's six for a bare `mastermind`, and otherwise None."""
    if name == "mastermind":
        return _BOARD_GAME_COLOURS
    game = re.fullmatch(r"mastermind:([0-9]{1,9})", name)
    return checked_colours(int(game[1])) if game else None


def least_n(name: str) -> int:
    return _k_in(name) or 1


def shape_named(name: str, n: int) -> Shape:
    """The points that the problem of this name takes."""
    if size(n) < least_n(name):
        raise ValueError(f"{name} needs an n of at least {least_n(name)}, not {n}")
    return Shape(size(n), colours_in(name) or 2)


def make(name: str, n: int, seed: int | None = None) -> Problem:
    """The problem called `name`. All but `pbo:F:INSTANCE` draw their target from the seed."""
    if plain := CLASSES.get(name) or LANDSCAPES.get(name):
        return plain(n, seed)
    if k := _k_in(name):
        return WITH_K[name.partition(":")[0]](n, k, seed)
    if colours := colours_in(name):
        return Mastermind(n, colours, seed)
    if pbo := re.fullmatch(r"pbo:(\d+):(\d+)", name):
        return Pbo(int(pbo[1]), int(pbo[2]), n)
    family = name.partition(":")[0]
    if family == "mastermind":
        raise ValueError(f"{name!r} needs the number of colours, as in 'mastermind:4'")
    if family in WITH_K:
        raise ValueError(f"{name!r} needs a whole number K, as in '{family}:3'")
    numbered = [f"{family}:K" for family in (*WITH_K, "mastermind")]
    raise unknown_name("problem", name, [*CLASSES, *LANDSCAPES, *numbered, "pbo:F:INSTANCE"])


def _k_in(name: str) -> int | None:
    found = re.fullmatch(rf"({'|'.join(WITH_K)}):([0-9]{{1,9}})", name)
    return whole_number(int(found[2]), f"the K of {found[1]}", 1) if found else None
