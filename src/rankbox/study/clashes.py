"""Results from elsewhere that the study's other scores contradict, as if from another job."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from statistics import median, median_low
from typing import NamedTuple

from rankbox.model.scores import Score
from rankbox.storage.record import ADDED, Record
from rankbox.study.amounts import as_decimal, short_decimal
from rankbox.study.notes import Kind, Note
from rankbox.study.trials import Trials

_LEAST_REPEATS, _WIDTHS = 4, 3
"""So many repeats show the noise, which does not reach so many times their widest range."""
_LEAST_CELLS, _ONE_SIDED = 12, 0.9
"""Of so many settings or instances, noise alone does not put such a share on one side."""
_LEAST_SHARE = Decimal("0.02")
"""A smaller difference may be rounding or drift."""


class _Cell(NamedTuple):
    """A setting on an instance, with its scores from here and from elsewhere."""

    key: bytes
    own: list[Decimal]
    added: list[Decimal]

    @property
    def gap(self) -> Decimal:
        gap = median(self.added) - (own := median(self.own))
        return gap if abs(gap) > _LEAST_SHARE * abs(own) else Decimal(0)


def on_clashes(trials: Trials) -> Note | None:
    return _under_noise(trials) if trials.is_noisy else _exact(trials)


def _exact(trials: Trials) -> Note | None:
    ignored = ((trials.first_score(row), row) for row in trials.rows if not trials.counts(row))
    clashes = [(a, b) for a, b in ignored if a and trials.rank(a) != trials.rank(b)]
    own = [(a, b) for a, b in clashes if a.stage != ADDED and trials.with_verdict]
    if not clashes:
        return None
    pair = max(own or clashes, key=lambda clash: trials.rank(clash[1]))
    first, second = sorted(pair, key=lambda row: row.number)
    kind = Kind.CLASH if own else Kind.CONFLICT
    return _note(trials, kind, len(own or clashes), first.key, (first.score, second.score))


def _under_noise(trials: Trials) -> Note | None:
    cells = list(_cells(trials))
    repeated = [cell.own for cell in cells if len(cell.own) > 1]
    far = []
    if sum(len(own) - 1 for own in repeated) >= _LEAST_REPEATS:
        reach = _WIDTHS * max(max(own) - min(own) for own in repeated)
        far = [cell for cell in cells if len(cell.own) > 1 and abs(cell.gap) > reach]
    sides = ([cell for cell in cells if side * cell.gap > 0] for side in (-1, 1))
    if len(most := max(sides, key=len)) >= max(_LEAST_CELLS, _ONE_SIDED * len(cells)):
        far = most
    if not far:
        return None
    key, own, added = max(far, key=lambda cell: len(cell.own))
    count = sum(len(cell.added) for cell in far)
    return _note(trials, Kind.NOISY_CLASH, count, key, (median_low(own), median_low(added)))


def _cells(trials: Trials) -> Iterator[_Cell]:
    def numbers(rows: Sequence[Record], is_added: bool) -> list[Decimal]:
        scores = (as_decimal(row.score) for row in rows if (row.stage == ADDED) == is_added)
        return [score for score in scores if score is not None]

    alike: dict[tuple[bytes, str | None], list[Record]] = {}
    for row in (row for row in trials.rows if row.state == "done"):
        alike.setdefault((row.key, row.instance), []).append(row)
    for (key, _), rows in alike.items():
        if (own := numbers(rows, False)) and (added := numbers(rows, True)):
            yield _Cell(key, own, added)


def _note(trials: Trials, kind: Kind, count: int, key: bytes, scores: Sequence[Score]) -> Note:
    names = [trials.phrase(key, position) for position in trials.changes(key)]
    shorten = short_decimal if trials.is_noisy else as_decimal
    numbers = [number for score in scores if (number := shorten(score)) is not None]
    shown = numbers if len(set(numbers)) == 2 else ()
    return Note(kind, count, names=names or ["the baseline"], amounts=shown)
