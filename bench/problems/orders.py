"""Problems of orders, subsets and shares. Each seed draws another instance, and lower is better.

An order or a subset is an array of items' numbers, and shares are an array that adds up to 1.
"""

import functools
import sysconfig
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

Loss = Callable[[np.ndarray], float]
Rng = np.random.Generator

POOL, MOST_CHOSEN = 100, 5
# Deflate looks back over two of these files.
FILE_BYTES, WINDOW_BITS = 1000, 11


def _distances(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - points, axis=2)


def linear_ordering(n: int, rng: Rng) -> Loss:
    costs = rng.random((n, n))
    return lambda x: np.triu(costs[np.ix_(x, x)], 1).sum()


def assignment(n: int, rng: Rng) -> Loss:
    """Quadratic: flows between the items, times the distances of their cells in a grid."""
    flows, cells = rng.random((n, n)) ** 4, np.divmod(np.arange(n), round(n**0.5))
    apart = _distances(np.transpose(cells))
    return lambda x: (flows[np.ix_(x, x)] * apart).sum()


def tour(n: int, rng: Rng) -> Loss:
    apart = _distances(rng.random((n, 2)))
    return lambda x: apart[x, np.roll(x, 1)].sum()


def flow_shop(n: int, rng: Rng) -> Loss:
    """When the last job leaves the last of five machines."""
    times = rng.integers(1, 100, (5, n))

    def makespan(x: np.ndarray) -> float:
        ends = np.zeros(n)
        for own in times[:, x]:
            done = own.cumsum()
            ends = done + np.maximum.accumulate(ends - done + own)
        return ends[-1]

    return makespan


def tardiness(n: int, rng: Rng) -> Loss:
    times, weights = rng.integers(1, 100, n), rng.integers(1, 11, n)
    due = times.sum() * rng.uniform(0.1, 0.7, n)
    return lambda x: weights[x] @ np.maximum(times[x].cumsum() - due[x], 0)


@functools.cache
def _sources() -> list[bytes]:
    library = Path(sysconfig.get_path("stdlib"))
    paths = sorted([*library.glob("*.py"), *library.glob("[a-r]*/*.py")])
    return [text for path in paths if len(text := path.read_bytes()[:FILE_BYTES]) == FILE_BYTES]


def archive(n: int, rng: Rng) -> Loss:
    """The deflated size of the first lines of some files of Python's library."""
    files = [_sources()[i] for i in rng.choice(len(_sources()), n, replace=False)]
    return lambda x: len(zlib.compress(b"".join([files[i] for i in x]), wbits=WINDOW_BITS))


def sum_of_values(n: int, rng: Rng) -> Loss:
    values = rng.normal(size=n)
    return lambda x: -values[x].sum()


def coverage(n: int, rng: Rng) -> Loss:
    covers = rng.random((n, 60)) < rng.uniform(0.02, 0.25, (n, 1))
    weights = rng.exponential(size=60)
    return lambda x: weights @ ~covers[x].any(axis=0)


def depots(n: int, rng: Rng) -> Loss:
    """The mean way from a place to its nearest depot, plus the depots' rents."""
    apart, rents = _distances(rng.random((n, 2))), rng.uniform(0, 0.04, n)
    return lambda x: apart[x].min(axis=0, initial=0.6).mean() + rents[x].sum()


def features(n: int, rng: Rng) -> Loss:
    """What a regression on these columns leaves unexplained. The columns are correlated."""
    table = rng.normal(size=(200, 12)) @ rng.normal(size=(12, n)) / 4 + rng.normal(size=(200, n))
    wanted = table[:, rng.choice(n, 8, replace=False)] @ rng.normal(size=8) + rng.normal(size=200)
    return lambda x: np.mean((wanted - table[:, x] @ np.linalg.lstsq(table[:, x], wanted)[0]) ** 2)


def recipe(n: int, rng: Rng) -> Loss:
    target, weights = rng.dirichlet(np.full(n, 2)), rng.lognormal(size=n)
    return lambda x: weights @ (x - target) ** 2


def blend(n: int, rng: Rng) -> Loss:
    """Three properties are to be met at a low price, which takes only some of the parts."""
    properties, prices = rng.normal(size=(3, n)), rng.random(n)
    wanted = properties @ rng.dirichlet(np.ones(n))
    return lambda x: np.sum((properties @ x - wanted) ** 2) + prices @ x / 2


def portfolio(n: int, rng: Rng) -> Loss:
    risks, returns = rng.normal(size=(n + 2, n)) / n**0.5, rng.normal(size=n) / 4
    return lambda x: np.sum((risks @ x) ** 2) - returns @ x


def training_data(n: int, rng: Rng) -> Loss:
    """Each task's loss falls as a power of the data that helps it."""
    helps, weights = np.eye(n) + rng.random((n, n)) ** 6 / 2, rng.lognormal(size=n)
    return lambda x: weights @ (0.01 + helps @ x) ** -0.3


# With their numbers of items. The first of each pair of dicts was developed on.
ORDERS = (
    {linear_ordering: 16, assignment: 12, tour: 14},
    {flow_shop: 15, tardiness: 18, archive: 16},
)
SUBSETS = (sum_of_values, coverage), (depots, features)
SHARES = (recipe, blend), (portfolio, training_data)
MIXES = (
    ((linear_ordering, sum_of_values), (tour, coverage)),
    ((tardiness, depots), (archive, features)),
)
MIXED_ITEMS, MIXED_POOL, MIXED_MOST, LEVELS, CODECS = 8, 20, 3, range(10), "abcd"


def mixed(
    of_order: Callable[[int, Rng], Loss], of_subset: Callable[[int, Rng], Loss], rng: Rng
) -> Callable[..., float]:
    """Of an order, a subset, a level, a codec, a switch and a rate. Each third counts alike."""
    order, subset = of_order(MIXED_ITEMS, rng), of_subset(MIXED_POOL, rng)
    orders = [order(rng.permutation(MIXED_ITEMS)) for _ in range(200)]
    subsets = [subset(rng.permutation(MIXED_POOL)[:MIXED_MOST]) for _ in range(200)]
    levels, costs, best_rate = rng.choice(LEVELS, 4), rng.normal(size=(4, 2)) / 2, rng.random()
    units = np.std(orders), np.std(subsets)

    def loss(x: np.ndarray, y: np.ndarray, level: int, codec: str, on: bool, rate: float) -> float:
        own = CODECS.index(codec)
        plain = ((level - levels[own]) / 6) ** 2 + costs[own, int(on)] + 3 * (rate - best_rate) ** 2
        return order(x) / units[0] + subset(y) / units[1] + plain

    return loss
