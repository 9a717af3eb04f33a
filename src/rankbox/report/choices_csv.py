"""The table of a study's choices: the account, beside counts of the pairs that were tried."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from rankbox.model import ranks
from rankbox.report.study_view import StudyView
from rankbox.report.worths import Worths
from rankbox.study.account import Loss, Worth
from rankbox.study.amounts import WIDE, plain

Counts = NDArray[np.int64]

_OF_CHOICES = "choice", "best", "finding", "effect", "differed", "tied"
_OF_SWITCHES = "switch", "best", "finding", "effect", "margin", "on_won", "tied", "off_won"


def table(worths: Worths) -> Iterator[list[object]]:
    """The weightiest choice comes first, and those that the result does not use come last."""
    study = worths.study
    yield [*(_OF_CHOICES if study.named else _OF_SWITCHES), "basis", "caveat"]
    pairs = (_compared_pairs if study.is_judged else _tried_pairs)(study).tolist()
    found = {worth.position: worth for worth in worths.account.worths}
    is_active = study.shape.active(worths.best)
    for position in dict.fromkeys([*found, *range(study.shape.n)]):
        worth = found.get(position) or Worth(position, 0, "cannot tell", Loss(None))
        name, code = study.names[position], worths.best[position]
        won, tied, lost = pairs[position]
        best = study.value(position, code) if study.summary.best and is_active[position] else None
        effect, low, high = worth.loss.figures()
        basis = _basis(worth.loss), worths.caveat(worth.loss)
        if study.named:
            # An item seldom changes alone, so counts of such pairs would say nothing of it.
            counts = (won + lost, tied) if position < study.shape.plain.n else (None, None)
            yield [name, best, worth.finding, _cell(effect), *counts, *basis]
            continue
        # A switch's effect is the change from off to on.
        is_rise = bool(code) == (study.is_judged or not study.trials.minimizes)
        margin = None
        if effect is not None and low is not None and high is not None:
            margin = max(WIDE.subtract(high, effect), WIDE.subtract(effect, low))
        effect = effect.copy_negate() if effect and not is_rise else effect
        yield [name, best, worth.finding, _cell(effect), _cell(margin), won, tied, lost, *basis]


def _basis(loss: Loss) -> str:
    if loss.amount is None:
        return ""
    return "measured" if loss.is_measured else "estimate"


def _cell(number: Decimal | None) -> Decimal | None:
    return None if number is None else Decimal(plain(number) if number else 0)


def _compared_pairs(study: StudyView) -> Counts:
    """For each choice, where it alone differs: how often the higher code won, tied and lost."""
    counts, differs = np.zeros((study.shape.n, 3), np.int64), study.a != study.b
    for row in np.flatnonzero(differs.sum(axis=1) == 1):
        position = differs[row].argmax()
        side = 1 if study.a[row, position] > study.b[row, position] else -1
        counts[position, int(1 - side * study.signs[row])] += 1
    return counts


def _tried_pairs(study: StudyView) -> Counts:
    """The same among the settings that were tried. Two failures are no tie."""
    trials, counts = study.trials, np.zeros((study.shape.n, 3), np.int64)
    if not (rows := [own[0] for own in trials.by_key.values()]):
        return counts
    standings = [trials.standing(row.key) for row in rows]
    places, worked = np.array(ranks(standings)), np.array([not own.failed for own in standings])
    points = trials.table(rows)
    # Random words make a hash of all other choices, which spares comparing every two settings.
    words = np.random.default_rng(0).integers(0, 2**64, study.shape.n, np.uint64) | np.uint64(1)
    whole = np.array([point.astype(np.uint64) @ words for point in points])
    for position, codes in enumerate(points.T):
        rest = whole - codes.astype(np.uint64) * words[position]
        order = np.lexsort((codes, rest))
        for gap in range(1, len(order)):
            is_pair = rest[order[gap:]] == rest[order[:-gap]]
            if not is_pair.any():
                break
            high, low = order[gap:][is_pair], order[:-gap][is_pair]
            signs = np.sign(places[high] - places[low])[worked[high] | worked[low]]
            counts[position] += np.bincount(1 - signs, minlength=3)
    return counts
