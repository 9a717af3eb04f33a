"""Some items, or all, in an order. An item's code is its place from 1, or 0 if it is left out."""

import bisect
import functools
import itertools
from collections.abc import Iterator

import numpy as np

from rankbox.model.kinds import families, relations
from rankbox.model.kinds.kind import Codes, Columns, Compound, Indices, Mask, Rng, Waves

_MOST_NEIGHBOURS, _LEAST_NEIGHBOURS, _NEIGHBOURS_TIMES_ITEMS = 400, 100, 10_000
# An account looks at every place of so few items. Up to so many, each pair may matter by itself.
_FEW_ITEMS, _SOME_ITEMS = 12, 50
# A length is drawn by this power of the log of its number of values.
_LEAN = 4


class Places(Compound):
    def __init__(self, n: int, least: int, most: int, is_in_order: bool = True) -> None:
        """Unless it `is_in_order`, all that are in share the place 1."""
        self.n, self.least, self.most = n, least, most
        self.is_in_order = is_in_order and most > 1
        self.is_absolute = not self.is_in_order
        self.sizes = np.full(n, 1 + most if self.is_in_order else 2)
        self.ordered = np.zeros(n, np.bool_)
        self.most_neighbours = min(
            max(_NEIGHBOURS_TIMES_ITEMS // most, _LEAST_NEIGHBOURS), _MOST_NEIGHBOURS
        )
        self.ways = [
            *[self._inserted, self._swapped, self._reversed, self._shifted] * self.is_in_order,
            *[self._replaced] * (least < n),
            *[self._added, self._dropped] * (least < most),
        ]

    @functools.cached_property
    def count(self) -> int:
        total, of_length = 0, 1
        for length in range(self.most + 1):
            total += of_length * (length >= self.least)
            of_length = of_length * (self.n - length) // (1 if self.is_in_order else length + 1)
        return total

    @property
    def sweep_length(self) -> int:
        to_sort = self.most * self.most.bit_length() if self.is_in_order else 0
        return to_sort + (self.n if self.least < self.n else 0)

    def sequence(self, codes: Codes) -> list[int]:
        """The items that are in, in their order."""
        chosen = np.flatnonzero(codes)
        items: list[int] = chosen[np.argsort(codes[chosen], kind="stable")].tolist()
        return items

    def codes(self, sequence: list[int]) -> Codes:
        codes = np.zeros(self.n, np.int64)
        codes[sequence] = np.arange(1, 1 + len(sequence)) if self.is_in_order else 1
        return codes

    def snapped(self, rows: Codes) -> Codes:
        """The codes count as sort keys. Of too many items the last go, and of too few more come."""
        lengths = (rows > 0).sum(axis=1)
        kept = np.minimum(np.maximum(lengths, self.least), self.most)
        if not self.is_in_order and (kept == lengths).all():
            return np.sign(rows)
        return self._of_first(relations.by_place(rows), kept)

    def every_value(self) -> Iterator[Codes]:
        picks = itertools.permutations if self.is_in_order else itertools.combinations
        for length in range(self.least, self.most + 1):
            yield from (self.codes(list(own)) for own in picks(range(self.n), length))

    def draws(self, rng: Rng, count: int) -> Codes:
        """A length that has more values is likelier, but not so far that the others never come."""
        order = rng.permuted(np.tile(np.arange(self.n), (count, 1)), axis=1)
        return self._of_first(order, self.least + rng.choice(len(self._odds), count, p=self._odds))

    def around(self, codes: Codes, position: int) -> Iterator[Codes]:
        for code in range(self.sizes[position]):
            yield self.moved(codes, position, code)
        for other in np.flatnonzero(codes == 0).tolist() if codes[position] else ():
            replaced = codes.copy()
            replaced[[position, other]] = 0, codes[position]
            yield replaced

    def moved(self, codes: Codes, position: int, code: int) -> Codes:
        others = [item for item in self.sequence(codes) if item != position]
        if code:
            others.insert(code - 1, position)
        return self.codes(others) if self.least <= len(others) <= self.most else codes.copy()

    def landmarks(self, codes: Codes, position: int) -> list[int]:
        own, last = int(codes[position]), int(np.count_nonzero(codes)) + (not codes[position])
        near = range(1, last) if self.most <= _FEW_ITEMS else (own - 1, own + 1)
        places = {1, last, *(near if self.most <= _SOME_ITEMS else ())} if self.is_in_order else {1}
        places = {place for place in places if 0 < place <= last <= self.most}
        return [*[0] * (last > self.least), *sorted(places)]

    def differs(self, codes: Codes, origin: Codes) -> Mask:
        """Those that came or went, and those outside a longest run that kept its order."""
        mask: Mask = (codes > 0) != (origin > 0)
        if self.is_in_order:
            common = np.array(self.sequence(codes * (origin > 0)), np.intp)
            mask[np.delete(common, _longest_rise(origin[common].tolist()))] = True
        return mask

    def put_back(self, codes: Codes, origin: Codes, chosen: Mask) -> Codes:
        """Where that would make too many or too few, other changes go back with them."""
        is_changed = self.differs(codes, origin)
        chosen = chosen & is_changed
        length = np.count_nonzero(np.where(chosen, origin, codes))
        came, went = (np.flatnonzero((own == 0) & is_changed & ~chosen) for own in (origin, codes))
        chosen[came[: max(length - self.most, 0)]] = True
        chosen[went[: max(self.least - length, 0)]] = True
        if not self.is_in_order:
            return np.where(chosen, origin, codes)
        sequence, place = self.sequence(codes * ~chosen), 0
        for item in self.sequence(origin * (chosen | ~is_changed)):
            if chosen[item]:
                sequence.insert(place, item)
            place = 1 + sequence.index(item, place)
        return self.codes(sequence)

    def facts(self, rows: Codes) -> Mask:
        """Whether each item is in, and whether it comes before each other one."""
        if self.is_absolute:
            return super().facts(rows)
        rows = rows.astype(np.int16)
        first, second = np.nonzero(~np.eye(self.n if self.n <= _SOME_ITEMS else 0, dtype=np.bool_))
        if self.least == self.n:
            return np.asarray(rows[:, first[first < second]] < rows[:, second[first < second]])
        return np.hstack([rows > 0, (rows[:, first] > 0) & (rows[:, first] < rows[:, second])])

    def shortcuts(self, codes: Codes, origin: Codes) -> Iterator[Codes]:
        """Two items that must change their order may both have moved, where one would do.

        So each goes back in turn, and pushes along the moved items that it would pass.
        """
        has_moved = self.differs(codes, origin) & (codes > 0)
        for item in np.flatnonzero(has_moved & (origin > 0)).tolist():
            back = self.put_back(codes, origin, np.arange(self.n) == item)
            is_passed = has_moved & (np.sign(codes - codes[item]) != np.sign(back - back[item]))
            is_passed[item] = True
            sequence = self.sequence(back * ~is_passed)
            place = np.count_nonzero((back > 0) & (back < back[item]) & ~is_passed)
            sequence[place:place] = self.sequence(codes * is_passed)
            yield self.codes(sequence)

    def columns(self, in_detail: bool) -> Columns:
        """It counts as so many switches as would differ as often, and one more for each place."""
        length = float(self._odds @ np.arange(self.least, self.most + 1))
        extent = 4 * length * (1 - length / self.n) + self.is_in_order * length
        return families.columns_of(self, self._families(in_detail), max(extent, 1))

    def waves(self) -> Waves:
        return families.waves_of(self, self._families(False))

    def _families(self, in_detail: bool) -> list[families.Family]:
        return relations.of_places(self.n, self.least, self.most, self.is_in_order, in_detail)

    @functools.cached_property
    def _odds(self) -> Codes:
        """Of each length, from the least."""
        lengths = np.arange(1, 1 + self.most)
        factors = (1 + self.n - lengths) / (1 if self.is_in_order else lengths)
        odds = (1 + np.append(0, np.log(factors).cumsum())[self.least :]) ** _LEAN
        return np.asarray(odds / odds.sum())

    def _of_first(self, order: Indices, lengths: Indices) -> Codes:
        places, rows = np.arange(1, 1 + self.most), np.zeros(order.shape, np.int64)
        codes = (places <= lengths[:, None]) * (places if self.is_in_order else 1)
        rows[np.arange(len(rows))[:, None], order[:, : self.most]] = codes
        return rows

    def _stretches(self, codes: Codes, rng: Rng, count: int) -> tuple[Codes, Codes]:
        """Columns of first and last places. Half are any two, and half lie near each other."""
        if (length := int(codes.max())) < 2:
            return np.zeros((0, 1), np.int64), np.zeros((0, 1), np.int64)
        shares = rng.random((count, 1))
        any_two = 1 + (length - 1) * (1 - np.sqrt(1 - shares))
        gaps = np.where(rng.random((count, 1)) < 0.5, any_two, length**shares).astype(np.int64)
        firsts = rng.integers(1, 1 + length - gaps)
        return firsts, firsts + gaps

    def _swapped(self, codes: Codes, rng: Rng, count: int) -> Codes:
        first, last = self._stretches(codes, rng, count)
        return np.where((codes == first) | (codes == last), first + last - codes, codes)

    def _reversed(self, codes: Codes, rng: Rng, count: int) -> Codes:
        first, last = self._stretches(codes, rng, count)
        return np.where((first <= codes) & (codes <= last), first + last - codes, codes)

    def _inserted(self, codes: Codes, rng: Rng, count: int) -> Codes:
        first, last = self._stretches(codes, rng, count)
        return _rotated(codes, first, last, 2 * rng.integers(2, size=first.shape) - 1)

    def _shifted(self, codes: Codes, rng: Rng, count: int) -> Codes:
        """Several items that follow each other move together."""
        first, last = self._stretches(codes, rng, count)
        sizes = ((last - first + 1) ** rng.random(first.shape)).astype(np.int64) + 1
        sides = 2 * rng.integers(2, size=first.shape) - 1
        return _rotated(codes, first, last, np.minimum(sizes, last - first) * sides)

    def _replaced(self, codes: Codes, rng: Rng, count: int) -> Codes:
        count *= bool(codes.any() and not codes.all())
        rows, lines = np.tile(codes, (count, 1)), np.arange(count)
        old, new = (rng.choice(np.flatnonzero(own), count) for own in (codes, codes == 0))
        rows[lines, old], rows[lines, new] = 0, codes[old]
        return rows

    def _added(self, codes: Codes, rng: Rng, count: int) -> Codes:
        count *= (length := int(np.count_nonzero(codes))) < self.most
        rows, new = np.tile(2 * codes, (count, 1)), rng.choice(np.flatnonzero(codes == 0), count)
        rows[np.arange(count), new] = 1 + 2 * rng.integers(1 + length, size=count)
        return self.snapped(rows)

    def _dropped(self, codes: Codes, rng: Rng, count: int) -> Codes:
        count *= int(np.count_nonzero(codes)) > self.least
        rows = np.tile(codes, (count, 1))
        rows[np.arange(count), rng.choice(np.flatnonzero(codes), count)] = 0
        return self.snapped(rows)


def _rotated(codes: Codes, first: Codes, last: Codes, steps: Codes) -> Codes:
    turned = first + (codes - first + steps) % (last - first + 1)
    return np.where((first <= codes) & (codes <= last), turned, codes)


def _longest_rise(numbers: list[int]) -> list[int]:
    """The indices of a longest rising subsequence, by patience sorting."""
    ends: list[int] = []
    before = []
    for index, number in enumerate(numbers):
        length = bisect.bisect_left(ends, number, key=numbers.__getitem__)
        before.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [index]
    found = ends[-1:]
    while found and before[found[-1]] >= 0:
        found.append(before[found[-1]])
    return found
