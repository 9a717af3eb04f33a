"""`Shares`, from what users write to the model's columns. A code is so many parts of a whole."""

import functools
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from rankbox.model.kinds.kind import Codes, Columns, Compound, Floats, Mask, Rng, Waves
from rankbox.model.kinds.plain import Plain
from rankbox.spaces.choice import is_finite, plain
from rankbox.spaces.compounds.compound import CompoundChoice, Items, Reading
from rankbox.spaces.scales import Computed

_GRID = 100_000
"""The search moves in such parts of the whole, so that a share has few digits."""
_WHOLE = 10**8 * 9 * 7 * 11 * 13
"""It holds eight decimal places exactly, and the usual fractions."""
_SLACK = 0.00101
"""How far the sum of given shares may be from 1, as that of three times 0.333 is."""
_LEAST_MOVE = 1e-4
_EMPTIED = 0.15
"""How often an item passes on all that it has. The best mixture often lacks some."""
_FEW_ITEMS = 20
"""An account has a curve for each of so few."""
_MOST_NEIGHBOURS, _LEAST_NEIGHBOURS, _NEIGHBOURS_TIMES_ITEMS = 300, 60, 30_000


@dataclass(frozen=True)
class Shares(Items):
    """A dict with a float from 0 for each item, which add up to 1. By default they are equal."""

    most_items = 1000

    @classmethod
    def made(cls, name: str, items: list[Any], **options: Any) -> CompoundChoice:
        if not all(isinstance(item, Hashable) for item in items) or _are_equal(items):
            raise TypeError(f"the items of {name} are the keys of a dict, so they must differ")
        kind = Parts(len(items))
        start = [kind.whole // kind.n] * kind.n
        return Mixture(name, items, kind=kind, start=start, entries={"kind": "shares"})


class Parts(Compound):
    def __init__(self, n: int) -> None:
        self.n, self.whole = n, math.lcm(_WHOLE, n)
        self.sizes, self.ordered = np.full(n, 1 + self.whole), np.ones(n, np.bool_)
        self.ways = [self._passed_on, self._scaled, self._stirred] if n > 1 else []
        self.most_neighbours = min(
            max(_NEIGHBOURS_TIMES_ITEMS // n, _LEAST_NEIGHBOURS), _MOST_NEIGHBOURS
        )
        self._unit, self._numbers = self.whole // _GRID, Plain(n, 1 + _GRID, True)

    @functools.cached_property
    def count(self) -> int:
        return math.comb(self.whole + self.n - 1, self.n - 1)

    @property
    def sweep_length(self) -> int:
        return 10 * (self.n - 1)

    def snapped(self, rows: Codes) -> Codes:
        """Codes that do not add up count as weights."""
        if (is_odd := rows.sum(axis=1) != self.whole).any():
            rows = rows.copy()
            rows[is_odd] = self._on_grid(rows[is_odd].astype(float))
        return rows

    def every_value(self) -> Iterator[Codes]:
        assert self.n == 1
        yield np.array([self.whole])

    def draws(self, rng: Rng, count: int) -> Codes:
        return self._on_grid(rng.exponential(size=(count, self.n)))

    def around(self, codes: Codes, position: int) -> Iterator[Codes]:
        on_grid = self._on_grid(codes[None].astype(float))[0]
        yield on_grid
        for other in range(self.n) if on_grid[position] else ():
            passed = on_grid.copy()
            passed[position] -= self._unit
            passed[other] += self._unit
            yield passed

    def moved(self, codes: Codes, position: int, code: int) -> Codes:
        """The others keep their proportions."""
        is_other = np.arange(self.n) != position
        return self._filled(np.where(is_other, codes, code), is_other)

    def landmarks(self, codes: Codes, position: int) -> list[int]:
        steps = range(0, 1 + self.whole, self.whole // 10) if self.n <= _FEW_ITEMS else ()
        return sorted({0, min(2 * int(codes[position]), self.whole), *steps})

    def put_back(self, codes: Codes, origin: Codes, chosen: Mask) -> Codes:
        """The other changed shares make up for it."""
        if not ((is_changed := codes != origin) & chosen).any():
            return codes
        return self._filled(np.where(chosen, origin, codes), is_changed & ~chosen)

    def columns(self, in_detail: bool) -> Columns:
        """Those of real numbers, stretched since each of many shares uses little of its range."""
        own, factor = self._numbers.columns(in_detail), self.n**0.5
        neutral = factor * own.of(np.full((1, self.n), _GRID // self.n))[0]
        return own._replace(of=lambda rows: factor * own.of(self._in_units(rows)), neutral=neutral)

    def waves(self) -> Waves:
        own = self._numbers.waves()
        return own._replace(of=lambda rows: own.of(self._in_units(rows)))

    def _in_units(self, rows: Codes) -> Codes:
        return self.snapped(rows) // self._unit

    def _on_grid(self, weights: Floats) -> Codes:
        weights = weights + ~weights.any(axis=1, keepdims=True)
        sums = weights.cumsum(axis=1)
        ends = np.rint(sums / sums[:, -1:] * _GRID).astype(np.int64)
        codes: Codes = np.diff(ends, prepend=0) * self._unit
        return codes

    def _filled(self, codes: Codes, is_free: Mask) -> Codes:
        """The free shares are scaled to what the others leave."""
        if is_free.any():
            left, weights = self.whole - int(codes[~is_free].sum()), codes[is_free].astype(float)
            sums = (weights + (not weights.any())).cumsum()
            ends = np.rint(sums / sums[-1] * left / self._unit).astype(np.int64) * self._unit
            codes[is_free] = np.diff([0, *np.minimum(ends[:-1], left), left])
        return self.snapped(codes[None]).ravel()

    def _amounts(self, rng: Rng, count: int) -> Floats:
        """Of every order of magnitude."""
        return _LEAST_MOVE ** rng.random(count) ** 2

    def _passed_on(self, codes: Codes, rng: Rng, count: int) -> Codes:
        """One item gives some of its share to another, or all."""
        rows, lines = np.tile(codes, (count, 1)), np.arange(count)
        givers = rng.choice(np.flatnonzero(codes), count)
        takers = (givers + rng.integers(1, self.n, count)) % self.n
        kept = (1 - self._amounts(rng, count)) * (rng.random(count) > _EMPTIED) * codes[givers]
        rows[lines, givers] = (kept // self._unit).astype(np.int64) * self._unit
        rows[lines, takers] += codes[givers] - rows[lines, givers]
        return rows

    def _scaled(self, codes: Codes, rng: Rng, count: int) -> Codes:
        """One item takes from all the others, or gives to them."""
        weights = np.tile(codes / self.whole, (count, 1))
        steps = self._amounts(rng, count) * rng.normal(size=count)
        weights[np.arange(count), rng.integers(self.n, size=count)] += steps
        return self._on_grid(weights.clip(0))

    def _stirred(self, codes: Codes, rng: Rng, count: int) -> Codes:
        steps = self._amounts(rng, count)[:, None] * rng.normal(size=(count, self.n)) / 2
        return self._on_grid(codes * np.exp(steps))


class Mixture(CompoundChoice):
    kind: Parts

    @property
    def item_values(self) -> Sequence[Any]:
        return Computed(1 + self.kind.whole, lambda code: float(f"{code / self.kind.whole:.5g}"))

    @property
    def readings(self) -> Mapping[str, Reading]:
        finest = Fraction(1, 10 ** len(str(self.kind.whole)))
        return {"[]": Reading(lambda codes: Fraction(codes[0], self.kind.whole), [1, finest])}

    def value(self, codes: Sequence[int]) -> dict[Any, float]:
        return {item: code / self.kind.whole for item, code in zip(self.values, codes, strict=True)}

    def codes(self, value: Any) -> list[int]:
        """An item that is not named has no share."""
        shares = {self.code(item): own for item, own in self._checked(value).items() if own}
        if abs((total := math.fsum(shares.values())) - 1) > _SLACK:
            raise ValueError(f"the shares of {self.name} must add up to 1, not to {total:.6g}")
        return self._of_weights(shares)

    def nearest_codes(self, value: Any) -> list[int]:
        given = {item: own for item, own in self._checked(value).items() if own}
        if not (known := self.known(given)):
            raise ValueError(f"it has no item of {self.name}")
        return self._of_weights({number: given[item] for number, item in known.items()})

    def phrase(self, item: int, code: int) -> str:
        return f"{self.called(item)} at {code / self.kind.whole:.5g}"

    def words(self, value: Any) -> Sequence[Any]:
        return list(value.values())

    def shown(self, value: Any) -> str:
        return super().shown([f"{plain(item)} {share:.5g}" for item, share in value.items()])

    def code(self, value: Any) -> int:
        """JSON and TOML have only texts for keys."""
        try:
            return super().code(value)
        except ValueError:
            if value in (texts := [str(plain(item)) for item in self.values]):
                return texts.index(value)
            raise

    def _checked(self, value: Any) -> dict[Any, float]:
        if isinstance(value, list | tuple | np.ndarray) and len(value) == self.kind.n:
            value = dict(zip(self.values, value, strict=True))
        if not isinstance(value, Mapping):
            raise ValueError(f"a value of {self.name} has a share for each item, unlike {value!r}")
        for item, share in value.items():
            if not (is_finite(share) and share >= 0):
                raise ValueError(f"the share of {item!r} must be a number from 0, not {share!r}")
        return {item: float(share) for item, share in value.items()}

    def _of_weights(self, weights: Mapping[int, float]) -> list[int]:
        scale, codes = self.kind.whole / sum(map(Fraction, weights.values())), [0] * self.kind.n
        for item, weight in weights.items():
            codes[item] = round(Fraction(weight) * scale)
        codes[codes.index(max(codes))] += self.kind.whole - sum(codes)
        return codes


def _are_equal(items: list[Any]) -> bool:
    """As 1 and True are. Texts are left out, since stored ones may print alike."""
    others = [item for item in items if not isinstance(item, str)]
    return len(set(others)) < len(others)
