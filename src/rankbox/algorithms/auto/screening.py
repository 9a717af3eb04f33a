"""Finds the few choices among many that explain the ranks.

A choice matters if settings rank lower the further it lies from its value in the best one, or if
the ranks follow it up or down. Forward selection takes one such choice at a time, and then looks
at what is left to explain. It needs no design, so it can use answers that anyone asked for.
"""

import math
from typing import NamedTuple

import numpy as np

from rankbox.model import Shape
from rankbox.model.kinds.kind import Codes, Floats

_MOST_FOUND, _RUNNERS_UP = 12, 2
# By chance, the best of n squared t-statistics is near 2 ln n. A find must pass that by so much.
_MARGIN = 1.0
_NEGLIGIBLE = 1e-6


class Finding(NamedTuple):
    choices: list[int]
    """Those that matter, the clearest first."""
    runners_up: list[int]
    """The likeliest of the others."""
    explained: float
    """The share of the merits' variance that the `choices` account for."""


def screen(shape: Shape, settings: Codes, merits: Floats, best: Codes) -> Finding:
    """`merits` has a number for each row of `settings`, and higher is better."""
    steps = (settings.astype(float) - best) / np.maximum(shape.sizes - 1, 1)
    are_in_order = shape.in_order(settings) & shape.in_order(best)
    distances = np.where(are_in_order, np.sqrt(np.abs(steps)), steps != 0)
    columns = np.hstack([-distances, steps * are_in_order])
    columns -= columns.mean(axis=0)
    lengths = np.einsum("ij,ij->j", columns, columns)
    left, basis = merits - merits.mean(), np.zeros((0, len(merits)))

    def explain_by(column: Floats) -> None:
        nonlocal left, lengths, basis
        column = column - (basis @ column) @ basis
        if (length := np.linalg.norm(column)) > _NEGLIGIBLE:
            unit = column / length
            left, lengths = left - (unit @ left) * unit, lengths - (unit @ columns) ** 2
            basis = np.vstack([basis, unit])

    # Good settings descend from each other, so they are alike in idle choices too.
    explain_by(columns[:, : shape.n].mean(axis=1))
    found: list[int] = []
    variance = left @ left + _NEGLIGIBLE
    while True:
        along = (left @ columns) / np.sqrt(np.maximum(lengths, _NEGLIGIBLE))
        freedom = max(len(merits) - len(basis) - 2, 0)
        # The likelihood ratio, which unlike t itself has a normal's tails among few answers.
        share = np.minimum(along**2 / (left @ left + _NEGLIGIBLE), 1 - _NEGLIGIBLE)
        signed = np.sign(along) * np.sqrt(-freedom * np.log1p(-share))
        by_distance, by_trend = signed.reshape(2, -1)
        evidence = np.maximum(by_distance, np.abs(by_trend))
        evidence[found] = 0
        choice = int(evidence.argmax())
        if len(found) == _MOST_FOUND or evidence[choice] ** 2 < 2 * math.log(shape.n) + _MARGIN:
            runners_up = np.argsort(-evidence, kind="stable")[:_RUNNERS_UP].tolist()
            return Finding(found, runners_up, 1 - (left @ left + _NEGLIGIBLE) / variance)
        found.append(choice)
        explain_by(columns[:, choice])
        explain_by(columns[:, shape.n + choice])
