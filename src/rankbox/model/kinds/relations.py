"""What may matter about items and their places. The answers decide how much each of these does.

Where there are too many pairs of items, each item has only some partners, and neighbours share
their columns.
"""

import functools

import numpy as np

from rankbox.model.kinds.families import Family
from rankbox.model.kinds.kind import Codes, Indices

_MOST_PAIRS, _MOST_MARKS, _MOST_STEPS = 400, 1024, 400
# First guesses at how much each matters. Other guesses gained nothing beyond the noise, nor did
# other exploration, 3 or 12 random starts, more steps of the ascent or the fit, or crosses.
_MEMBERS, _TREND, _STEPS, _PLACES = 6, 1, 1, 1
_PRECEDENCE, _DISTANCE, _NEIGHBOURS, _FOLLOWERS = 1, 1, 1, 0.5
# For an account, each precedence may matter by itself. A search loses by looking for those.
_SINGLE_PRECEDENCES, _SINGLE_DOUBT = 3, 3


def of_places(n: int, least: int, most: int, is_in_order: bool, in_detail: bool) -> list[Family]:
    items, found = np.arange(n), []
    if least < n or not is_in_order:
        found.append(Family(np.sign, items, _MEMBERS, items, doubt=1))
    if not is_in_order:
        return found
    found.append(Family(_centred, items, _TREND, items, doubt=1))
    if (count := min(most - 1, _MOST_STEPS // n)) > 1:
        found.append(Family(functools.partial(_steps, count), items.repeat(count), _STEPS))
    if n * most <= _MOST_MARKS:
        found.append(Family(functools.partial(_places, most), items.repeat(most), _PLACES))
    first, second = _pairs(n)
    has_all_pairs = len(first) == n * (n - 1) // 2
    precedence = Family(lambda codes: np.sign(_gaps(codes, first, second)), first, _PRECEDENCE)
    if has_all_pairs or 2 * most > n:
        distance = Family(lambda codes: np.abs(_gaps(codes, first, second)), second, _DISTANCE)
        found += [precedence, distance]
    if has_all_pairs and in_detail:
        each = np.arange(len(first))
        found.append(Family(precedence.of, first, _SINGLE_PRECEDENCES, each, _SINGLE_DOUBT))
    for is_directed, share in ((False, _NEIGHBOURS), (True, _FOLLOWERS)):
        table, owners = _links(n, is_directed)
        found.append(Family(functools.partial(_linked, table, len(owners), most), owners, share))
    return found


def by_place(rows: Codes) -> Indices:
    """Each row's items in their order, and then those that are left out."""
    # Small integers are sorted by radix, several times as fast. A 0 wraps round to the end.
    return np.argsort(rows.astype(np.uint16) - np.uint16(1), axis=1, kind="stable")


def _centred(codes: Codes) -> Codes:
    """Each item's way from the middle. One that is left out lies there."""
    ways: Codes = np.where(codes, 2 * codes - 1 - codes.max(axis=1, keepdims=True), 0)
    return ways


def _steps(count: int, codes: Codes) -> Codes:
    """On which side of each of some evenly spread places each item lies."""
    marks = np.linspace(-1, 1, count + 2)[1:-1]
    ways = _centred(codes) / np.maximum(codes.max(axis=1, keepdims=True), 1)
    sides: Codes = np.sign(ways[..., None] - marks) * (codes > 0)[..., None]
    return sides.reshape(len(codes), codes.shape[1] * count)


def _places(most: int, codes: Codes) -> Codes:
    """Whether each item has each very place."""
    marks: Codes = codes[..., None] == np.arange(1, 1 + most)
    return marks.reshape(len(codes), codes.shape[1] * most)


def _pairs(n: int) -> tuple[Indices, Indices]:
    """Each pair at most once, and each item as often as any other."""
    steps = 1 + np.random.default_rng(n).permutation(n // 2)[: max(_MOST_PAIRS // n, 1)]
    first, steps = np.tile(np.arange(n), len(steps)), steps.repeat(n)
    is_new = (2 * steps < n) | (first < steps)
    return first[is_new], (first + steps)[is_new] % n


def _gaps(codes: Codes, first: Indices, second: Indices) -> Codes:
    """0 where either is left out."""
    a, b = codes[:, first], codes[:, second]
    gaps: Codes = (a - b) * ((a > 0) & (b > 0))
    return gaps


@functools.lru_cache(4)
def _links(n: int, is_directed: bool) -> tuple[Codes, Indices]:
    """The column for each item and the next, and the first item of some pair for each column."""
    first, second = np.nonzero(~np.eye(n, dtype=np.bool_)) if is_directed else np.triu_indices(n, 1)
    columns = np.random.default_rng(n).permutation(len(first)) % _MOST_MARKS
    table, owners = np.zeros((n, n), np.int16), np.zeros(columns.max() + 1, np.intp)
    table[second, first] = columns
    table[first, second], owners[columns] = columns, first
    return table, owners


def _linked(table: Codes, width: int, most: int, codes: Codes) -> Codes:
    order = by_place(codes)[:, :most]
    is_link = np.arange(2, most + 1) <= codes.max(axis=1, keepdims=True)
    cells = table[order[:, :-1], order[:, 1:]] + width * np.arange(len(codes))[:, None]
    return np.bincount(cells[is_link], minlength=width * len(codes)).reshape(len(codes), width)
