"""An instance of each problem of orders, with the two ends of the way that a search has to go."""

import functools
import math
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from bench.peers.orders import moved
from bench.problems import orders
from bench.problems.orders import Rng

_DRAWS, _RESTARTS, _STEPS = 300, 4, 3000


class Case(NamedTuple):
    loss: Callable[..., float]
    random: float
    """The mean loss of a random setting."""
    best: float
    """The least that a long search has found."""

    def missing(self, losses: np.ndarray) -> np.ndarray:
        return np.maximum(losses - self.best, 0) / (self.random - self.best)


def _rng(problem: Any, n: int, seed: int) -> Rng:
    return np.random.default_rng([zlib.crc32(problem.__name__.encode()), n, seed])


def _annealed(loss: Any, draw: Callable[[], Any], change: Any, rng: Rng, steps: int) -> Case:
    losses = [loss(*draw()) for _ in range(_DRAWS)]
    best = min(losses)
    for _ in range(_RESTARTS):
        here = loss(*(x := draw()))
        for heat in np.std(losses) * np.geomspace(0.3, 0.003, steps):
            if (own := loss(*(y := change(*x)))) < here - heat * math.log(1 - rng.random()):
                x, here, best = y, own, min(best, own)
    return Case(loss, np.mean(losses), best)


def _replaced(x: np.ndarray, n: int, most: int, rng: Rng) -> np.ndarray:
    kept = rng.permutation(x)[: min(len(x) - rng.integers(2), most - 1)]
    return np.union1d(kept, rng.integers(n, size=int(rng.random() < 0.9)))


@functools.cache
def of_an_order(problem: Any, n: int, seed: int, steps: int = _STEPS) -> Case:
    loss = problem(n, rng := _rng(problem, n, seed))
    return _annealed(loss, lambda: [rng.permutation(n)], lambda x: [moved(x, rng)], rng, steps)


@functools.cache
def of_a_subset(problem: Any, n: int, seed: int) -> Case:
    loss, most = problem(n, rng := _rng(problem, n, seed)), orders.MOST_CHOSEN

    def draw() -> list[np.ndarray]:
        return [rng.permutation(n)[:most]]

    return _annealed(loss, draw, lambda x: [_replaced(x, n, most, rng)], rng, _STEPS)


@functools.cache
def of_shares(problem: Any, n: int, seed: int) -> Case:
    """All these problems are convex."""
    loss = problem(n, rng := _rng(problem, n, seed))
    whole, start = optimize.LinearConstraint(np.ones(n), 1, 1), np.full(n, 1 / n)
    best = optimize.minimize(loss, start, bounds=[(0, 1)] * n, constraints=whole, tol=1e-12).fun
    return Case(loss, np.mean(list(map(loss, rng.dirichlet(np.ones(n), _DRAWS)))), best)


@functools.cache
def of_a_mix(problems: Any, n: int, seed: int) -> Case:
    loss = orders.mixed(*problems, rng := _rng(problems[0], n, seed))
    pool, most = orders.MIXED_POOL, orders.MIXED_MOST

    def draw() -> list[Any]:
        plain = rng.choice(orders.LEVELS), orders.CODECS[rng.integers(4)], rng.random() < 0.5
        chosen = rng.permutation(pool)[:most]
        return [rng.permutation(orders.MIXED_ITEMS), chosen, *plain, rng.random()]

    def change(order: np.ndarray, subset: np.ndarray, *plain: Any) -> list[Any]:
        new = [moved(order, rng), _replaced(subset, pool, most, rng), *draw()[2:]]
        old = order, subset, *plain
        return [pair[int(rng.random() < 0.25)] for pair in zip(old, new, strict=True)]

    return _annealed(loss, draw, change, rng, _STEPS // 2)
