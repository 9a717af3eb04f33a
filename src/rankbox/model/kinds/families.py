"""Both models' columns for a compound, from what it says may matter about its value.

A kind gives raw columns. They are scaled here by some of its own draws and changes, so that it
weighs as much as the same number of switches would.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankbox.model.kinds.kind import Codes, Columns, Compound, Floats, Indices, Waves

_SAMPLES = 64


class Family(NamedTuple):
    """Columns that are alike but for their items."""

    of: Callable[[Codes], NDArray[Any]]
    owners: Indices
    share: float
    groups: Indices | None = None
    """Of each column, if the model is to learn how much each group matters, and not just all."""
    doubt: float = 1.5
    """A whole family learns from every answer, so its weight may stray further than one item's."""


def columns_of(kind: Compound, families: Sequence[Family], extent: float) -> Columns:
    """In each group, two random values are as far apart as those of a switch."""
    drawn = kind.draws(np.random.default_rng(0), _SAMPLES)
    total = sum(family.share for family in families)
    scales, neutral, groups = [], [], []
    shares: list[float] = []
    doubts: list[float] = []
    for family in families:
        own = 0 * family.owners if family.groups is None else family.groups
        raw, count = family.of(drawn), int(own.max()) + 1
        scales.append((count / (4 * raw.var(axis=0, ddof=1).sum() or count)) ** 0.5)
        neutral.append(np.full(len(family.owners), raw.mean() * scales[-1]))
        groups.append(len(shares) + own)
        shares += [extent * family.share / total / count] * count
        doubts += [family.doubt] * count
    return Columns(
        _joined(kind, families, scales),
        np.concatenate([family.owners for family in families]),
        np.concatenate(groups),
        np.concatenate(neutral),
        np.array(shares),
        np.array(doubts),
        np.zeros(len(shares), np.bool_),
        extent,
    )


def waves_of(kind: Compound, families: Sequence[Family]) -> Waves:
    rng, total = np.random.default_rng(0), sum(family.share for family in families)
    drawn = kind.draws(rng, _SAMPLES)
    near = np.vstack([drawn[:1], kind.neighbours(drawn[0], np.ones(kind.n, np.bool_), rng)])
    scales, powers = [], []
    for family in families:
        raw = family.of(near).astype(float)
        step = np.square(raw - raw[0]).sum() / len(raw)
        scales.append((family.share / total / (step or 1)) ** 0.5)
        powers.append(np.full(len(family.owners), family.of(drawn).var() * scales[-1] ** 2))
    owners = np.concatenate([family.owners for family in families])
    return Waves(_joined(kind, families, scales), owners, np.concatenate(powers))


def _joined(
    kind: Compound, families: Sequence[Family], scales: Sequence[float]
) -> Callable[[Codes], Floats]:
    ends = np.cumsum([len(family.owners) for family in families])

    def rows_of(codes: Codes) -> Floats:
        codes, rows = kind.snapped(codes).astype(np.int16), np.empty((len(codes), ends[-1]))
        for family, scale, part in zip(families, scales, np.split(rows, ends[:-1], 1), strict=True):
            np.multiply(family.of(codes), scale, out=part)
        return rows

    return rows_of
