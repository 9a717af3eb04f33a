"""The automorphisms of the cube that map a class onto itself.

A class is a table with a row for each function and a column for each point, and an automorphism
is a permutation of the columns.
"""

import itertools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = NDArray[np.intp]
Group: TypeAlias = NDArray[np.intp]
"""One permutation of the points a row."""


def all_points(n: int) -> NDArray[np.uint8]:
    """Row p holds the binary digits of p, the highest first."""
    return np.array(list(itertools.product((0, 1), repeat=n)), np.uint8)


def automorphisms(n: int) -> Group:
    """Every way to permute the positions and then flip some. The first 2^n only flip."""
    points, weights = all_points(n), 1 << np.arange(n)[::-1]
    permuted = [points[:, order] @ weights for order in itertools.permutations(range(n))]
    return np.array([image ^ flips for image in permuted for flips in range(2**n)])


def symmetries(table: Table, n: int) -> Group:
    rows = _sorted_rows(table)
    return np.array([g for g in automorphisms(n) if _sorted_rows(table[:, g]) == rows])


def orbits(table: Table, group: Group) -> list[list[int]]:
    """The functions in sets that the group maps onto each other."""
    found: dict[bytes, list[int]] = {}
    for index, row in enumerate(table):
        found.setdefault(_sorted_rows(row[group])[0], []).append(index)
    return list(found.values())


def _sorted_rows(table: Table) -> list[bytes]:
    return sorted(row.tobytes() for row in table)
