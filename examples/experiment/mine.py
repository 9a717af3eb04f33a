"""An algorithm and a problem of one's own, which growth.toml names as `mine:...`."""

import rankbox
from rankbox.model import flip, uniform
from rankbox.problems import OneMax


@rankbox.algorithm(arity=1)
def two_bit_search(context):
    """Random local search that flips two bits half of the time."""
    x = yield uniform()
    while True:
        y = yield flip(x, min(context.n, int(context.rng.integers(1, 3))))
        if y >= x:
            x = y


class Jump:
    """OneMax with a moat: the points next to the optimum are the worst of all."""

    def __init__(self, n, seed):
        self.onemax = OneMax(n, seed)
        self.optimum = n

    def __call__(self, x):
        right = self.onemax(x)
        return -1 if right == self.optimum - 1 else right
