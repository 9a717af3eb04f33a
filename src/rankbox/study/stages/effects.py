"""How surely each change in a setting helps, by stepwise regression. It steers the trimming."""

from collections.abc import Sequence

import numpy as np

from rankbox.model import levels
from rankbox.storage.record import TRIM, Record
from rankbox.study.history import History
from rankbox.surrogates.encoding import Floats

_ENTERS_AT = 2.5
"""The t statistic from which a choice is part of the model, and no longer of the noise."""
_MOST_TERMS = 60
_NOTHING = 1e-9


def normal_scores(history: History, rows: Sequence[Record]) -> Floats:
    """The rows' ranks, spread as a normal sample is."""
    from scipy import stats

    places = np.zeros(len(rows))
    for place, tied in enumerate(levels([history.rank(row) for row in rows])):
        places[tied] = place
    return stats.norm.ppf(stats.rankdata(places) / (len(rows) + 1))


def strengths(history: History, rows: Sequence[Record], key: bytes) -> Floats:
    """In standard errors, and in the order of the changes. Positive is better than the default.

    The rows are in the order of time, so that a steady drift is allowed for.
    """
    outcomes = normal_scores(history, rows)
    table, changed = history.table(rows), history.changes(key)
    is_own = table[:, changed] == history.codes(key)[changed]
    is_other = table != history.origin
    is_other[:, changed] &= ~is_own
    terms = np.hstack([is_own, is_other[:, is_other.any(axis=0)]]).astype(float)
    is_search = [row.stage != TRIM for row in rows]
    time = np.column_stack([np.ones(len(rows)), np.linspace(0, 1, len(rows)), is_search])

    def given(chosen: list[int]) -> Floats:
        return _each_added(np.hstack([time, terms[:, chosen]]), terms, outcomes)

    chosen: list[int] = []
    fit = given(chosen)
    while len(chosen) < min(len(rows) // 4, _MOST_TERMS) and abs(fit).max() > _ENTERS_AT:
        chosen.append(int(abs(fit).argmax()))
        fit = given(chosen)
    for term in (term for term in chosen if term < len(changed)):
        without = given([other for other in chosen if other != term])
        fit[term] = without[term]
    return fit[: len(changed)]


def _each_added(model: Floats, terms: Floats, outcomes: Floats) -> Floats:
    """The strength of each term if it alone joined the model (Frisch, Waugh and Lovell)."""
    both = np.column_stack([terms, outcomes])
    unexplained = both - model @ np.linalg.lstsq(model, both, rcond=None)[0]
    terms, rest = unexplained[:, :-1], unexplained[:, -1]
    spread = (terms**2).sum(axis=0)
    size = np.where(spread > _NOTHING, rest @ terms / np.maximum(spread, _NOTHING), 0)
    noise = np.maximum(rest @ rest - size**2 * spread, _NOTHING)
    freedom = max(0, len(outcomes) - model.shape[1] - 1)
    return np.asarray(size * np.sqrt(spread * freedom / noise))
