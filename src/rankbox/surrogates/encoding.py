"""Settings as rows of numbers, so that a squared distance says how unlike two settings are."""

from collections.abc import Callable, Sequence

import numpy as np

from rankbox.model.kinds.kind import Codes, Indices, Mask, Waves
from rankbox.model.kinds.kind import Floats as Floats
from rankbox.model.shape import Shape


class Encoding:
    """The `Columns` of all kinds of a shape, side by side.

    Those of an inactive choice hold their mean over its values, so that no value gets the credit
    for such a setting's score.
    """

    def __init__(self, shape: Shape, in_detail: bool = False) -> None:
        self.shape, parts = shape, [kind.columns(in_detail) for _, kind in shape.kinds]
        firsts = np.cumsum([0, *(len(own.shares) for own in parts)])
        self.group: Indices = np.concatenate([o.groups + firsts[i] for i, o in enumerate(parts)])
        """Of each column."""
        self._owner = _owners(shape, [own.owners for own in parts])
        self.choice = np.zeros(firsts[-1], np.intp)
        """Of each group: its position, or one of them."""
        self.choice[self.group] = self._owner
        self.share = np.concatenate([own.shares for own in parts])
        self.doubt = np.concatenate([own.doubts for own in parts])
        self.is_long_trend = np.concatenate([own.is_long_trend for own in parts])
        self.extent = sum(own.extent for own in parts)
        self._neutral = np.concatenate([own.neutral for own in parts])
        self._rows = _side_by_side(shape, [own.of for own in parts])

    def __call__(self, codes: Codes, is_known: Mask | None = None) -> Floats:
        """A row for each row of codes. A code that is not known counts as inactive."""
        rows, counts = self._rows(codes), is_known
        if self.shape.has_conditions:
            counts = self.shape.active(codes) & (True if is_known is None else is_known)
        if counts is None or counts.all():
            return rows
        return np.where(self.columns(counts), rows, self._neutral)

    def columns(self, by_choice: Mask) -> Mask:
        """Each position's mark, for each of its columns."""
        return by_choice[..., self._owner]


def waves_of(shape: Shape) -> Waves:
    """The same for a model of taste."""
    of, owners, powers = zip(*(kind.waves() for _, kind in shape.kinds), strict=True)
    return Waves(_side_by_side(shape, of), _owners(shape, owners), np.concatenate(powers))


def _owners(shape: Shape, by_kind: Sequence[Indices]) -> Indices:
    return np.concatenate([own + shape.kinds[i][0].start for i, own in enumerate(by_kind)])


def _side_by_side(
    shape: Shape, by_kind: Sequence[Callable[[Codes], Floats]]
) -> Callable[[Codes], Floats]:
    if len(by_kind) == 1:
        return by_kind[0]
    spans = [span for span, _ in shape.kinds]
    return lambda codes: np.hstack([of(codes[:, spans[i]]) for i, of in enumerate(by_kind)])
