"""The account of what each choice is worth, laid out for the page: the weighty first."""

import functools
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from rankbox.model.shape import Codes
from rankbox.report import digits
from rankbox.report.study_view import StudyView
from rankbox.study.account import Account, Loss, Together, Worth
from rankbox.study.amounts import WIDE
from rankbox.study.notes import sentence
from rankbox.study.wording import share

_LEAST_LEADING = 3
"""A judge's weightiest choices lead even where the answers are too few to be sure of them."""


class Worths:
    def __init__(self, study: StudyView) -> None:
        self.study, summary = study, study.summary
        self.account = account = summary.account or Account([])
        self.best = summary.best.codes if summary.best else study.space.defaults
        self.idle = [own for own in account.worths if own.finding == "no effect seen"]
        others = [own for own in account.worths if own.finding != "no effect seen"]
        if study.is_judged:
            leads = {own.position for own in others[:_LEAST_LEADING]}
            leads |= {own.position for own in others if own.finding == "matters"}
        else:
            leads = set(summary.changes(summary.best) if summary.best else ())
            leads |= {own.position for own in others if own.is_beaten}
        self.leading = [own for own in others if own.position in leads]
        rest = [own for own in others if own.position not in leads]
        self.kept = [own for own in rest if own.finding == "matters"]
        self.unclear = [own for own in rest if own.finding != "matters"]
        self.unit = study.difference_unit if account.scale == "score" else ""

    @property
    def measure(self) -> str:
        """What a loss is in."""
        name, scale = self.study.score_name, self.account.scale
        return {"score": name, "rank": f"rank of the {name}", "preference": scale}[scale]

    @property
    def outlook(self) -> str:
        return sentence(self.account.outlook, self.study.about) if self.account.outlook else ""

    @property
    def tabled(self) -> list[Worth]:
        return [own for own in self.account.worths if own.by_value and not self.is_only_drawn(own)]

    def text(self, loss: Loss) -> str:
        return digits.loss_text(loss, self.unit)

    def caveat(self, loss: Loss) -> str:
        return sentence(loss.caveat, self.study.about) if loss.caveat else ""

    def share(self, loss: Loss) -> str:
        """Of the baseline's score. Only an exact figure earns its digits."""
        is_exact = loss.is_measured and not loss.interval and self.account.scale == "score"
        start = self.study.summary.baseline.value
        return share(loss.amount, start) if is_exact and loss.amount else ""

    def bar(self, loss: Loss) -> float:
        """Its length, from 0 to 1."""
        amount = loss.figures()[0]
        return float(WIDE.divide(amount, self._largest)) if amount and amount > 0 else 0

    def instead(self, worth: Worth) -> str:
        """The other value. An item's is told as its own is."""
        study, position = self.study, worth.position
        if study.shape.is_absolute[position] or not study.named:
            return study.shown(position, worth.other)
        _, rows = study.shape.alternatives(self.best, study.summary.origin, position, [worth.other])
        name = study.named.owners[position].name
        return study.space.change(rows[worth.other], position).removeprefix(f"{name}: ")

    def corners(self, pair: Together) -> list[tuple[str, str, Loss | None]]:
        """The values of the two choices, and their loss. The result itself comes first."""
        others = {own.position: own.other for own in self.account.worths}
        (a, not_a), (b, not_b) = (
            [self.study.shown(i, code) for code in (self.best[i], others[i])]
            for i in pair.positions
        )
        return [
            (a, b, None),
            (not_a, b, pair.without_first),
            (a, not_b, pair.without_second),
            (not_a, not_b, pair.without_both),
        ]

    def is_number(self, worth: Worth) -> bool:
        return bool(self.study.shape.ordered[worth.position])

    def is_only_drawn(self, worth: Worth) -> bool:
        """A judge has seen hardly any of the points of a long range's curve."""
        is_long = len(worth.by_value) < self.study.shape.sizes[worth.position]
        return self.study.is_judged and self.is_number(worth) and bool(is_long)

    def record(self, position: int, code: int) -> Sequence[int]:
        """The value's trials and failures, or its wins, ties and losses against other values."""
        study = self.study
        if not study.is_judged:
            has_it = self._points[:, position] == code
            return int(has_it.sum()), int((has_it & self._has_failed).sum())
        in_a, in_b = (side[:, position] == code for side in (study.a, study.b))
        counts = (study.shape.active(study.a) & study.shape.active(study.b))[:, position]
        outcomes = np.where(in_a, study.signs, -study.signs)
        outcomes = outcomes[(in_a != in_b) & counts]
        return [int((outcomes == outcome).sum()) for outcome in (1, 0, -1)]

    @functools.cached_property
    def _points(self) -> Codes:
        return self.study.masked(self.study.points)

    @functools.cached_property
    def _has_failed(self) -> NDArray[np.bool_]:
        return np.array([row.state == "failed" for row in self.study.rows], bool)

    @functools.cached_property
    def _largest(self) -> Decimal:
        return max(own.loss.figures()[0] or Decimal(0) for own in self.account.worths)
