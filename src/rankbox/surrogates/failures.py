"""The chance that a setting works, from those that did and did not.

Failures have two kinds of cause. One value can break every trial, as a compiler's flag may. Or
many choices add up past a limit, as when memory runs out.
"""

import numpy as np
from numpy.typing import NDArray

from rankbox.model.kinds.kind import Codes, Floats, Mask
from rankbox.surrogates import normal, signs
from rankbox.surrogates.encoding import Encoding

# The values of a longer range are blamed in this many stretches.
_MOST_STRETCHES = 32
_MOST_KEPT = 128
# The variance of the blur around a limit.
_BLUR = 0.01
# With more, as an order has, it is far cheaper never to form their covariance.
_MOST_COLUMNS = 1000


class FailureModel:
    """Keeps the latest outcomes, and for good which values have ever worked."""

    def __init__(self, encoding: Encoding) -> None:
        shape = encoding.shape
        facts = sum(kind.facts(shape.sizes[None, at] - 1).size for at, kind in shape.compounds)
        sizes = np.append(shape.sizes, np.full(facts, 2))
        stretches = np.minimum(sizes, _MOST_STRETCHES)
        self._per_stretch = -(-sizes // stretches)
        self._first_stretch = np.cumsum(stretches) - stretches
        # One more value stands for all inactive choices and all places, and is never to blame.
        self._has_worked = np.append(np.zeros(stretches.sum(), np.bool_), True)
        self._is_single = np.append(np.repeat(self._per_stretch == 1, stretches), True)
        """Whether a value stands for itself, and not for a stretch."""
        self._encoding = encoding
        self._codes: list[Codes] = []
        self._worked: list[bool] = []
        self._sites: list[Floats] = []
        self._harmless = np.zeros(len(self._has_worked))
        """For each value, the log of the chance that it does not break a trial."""
        self._limit: _Limit | None = None
        self._unfitted = 0

    def add(self, codes: Codes, has_worked: bool) -> None:
        self._has_worked[self._values(codes)] |= has_worked
        self._codes.append(codes)
        self._worked.append(has_worked)
        self._sites.append(np.array(signs.FIRST_SITE))
        self._unfitted += 1
        if len(self._codes) > _MOST_KEPT:
            # A failure with a suspect stays, or the same value would be paid for again.
            cleared = (i for i in range(_MOST_KEPT // 2) if not self._has_suspect(self._codes[i]))
            oldest = next(cleared, _MOST_KEPT // 2)
            del self._codes[oldest], self._worked[oldest], self._sites[oldest]

    def fit(self) -> None:
        passes, self._unfitted, self._limit = min(1 + self._unfitted, 8), 0, None
        worked = np.array(self._worked)
        if worked.all():
            self._harmless[:] = 0
            return
        codes = np.array(self._codes)
        suspects = np.zeros((np.count_nonzero(~worked), len(self._has_worked)), np.bool_)
        np.put_along_axis(suspects, self._values(codes[~worked]), True, axis=1)
        is_open = ~self._has_worked
        self._harmless[is_open], explained = _blame(suspects[:, is_open], self._is_single[is_open])
        self._harmless[self._has_worked] = 0
        unexplained = np.flatnonzero(~worked)[explained < 0.5]
        if len(unexplained):
            used = np.append(np.flatnonzero(worked), unexplained)
            sites = np.array([self._sites[i] for i in used])
            self._limit = _Limit(self._encoding(codes[used]), worked[used], sites, passes)
            for i, site in zip(used, self._limit.sites, strict=True):
                self._sites[i] = site

    def log_chance(self, codes: Codes, rows: Floats) -> Floats:
        """That each setting works. It comes as codes, and as their encoding."""
        chance = np.zeros(len(codes)) if self._limit is None else self._limit.log_chance(rows)
        if self._harmless.any():
            chance += self._harmless[self._values(codes)].sum(axis=1)
        return chance

    def _has_suspect(self, codes: Codes) -> bool:
        return not self._has_worked[self._values(codes)].all()

    def _values(self, codes: Codes) -> NDArray[np.int64]:
        """Of one row or many: the number of each position's value, and of each compound's facts."""
        shape, counts = self._encoding.shape, None
        if shape.has_conditions:
            is_active = shape.active(codes := shape.snapped(codes))
            rows, counts = np.atleast_2d(codes), is_active & shape.is_absolute
            for span, kind in shape.compounds:
                facts = kind.facts(rows[:, span]).reshape(*codes.shape[:-1], -1)
                codes = np.concatenate([codes, facts], axis=-1)
                own = np.broadcast_to(is_active[..., span.start, None], facts.shape)
                counts = np.concatenate([counts, own], axis=-1)
        values: NDArray[np.int64] = self._first_stretch + codes // self._per_stretch
        if counts is not None:
            values[~counts] = len(self._has_worked) - 1
        return values


def _blame(suspects: Mask, is_single: Mask) -> tuple[Floats, Floats]:
    """Group testing by belief propagation (Sejdinovic and Johnson 2010).

    A row marks the values of one failure that have never worked. Returns each value's log chance
    to be harmless, and each failure's chance to have a single such value as its cause. A stretch
    of a range explains no failure away, since its neighbours are likely to fail too.
    """
    without_suspect = int(np.count_nonzero(~suspects.any(axis=1)))
    other_cause = min((0.2 + without_suspect) / (1 + len(suspects)), 0.6)
    rate, evidence = 0.02, np.zeros(suspects.shape)
    for _ in range(8):
        odds = np.log(rate / (1 - rate)) + evidence.sum(axis=0)
        harmless = -np.logaddexp(0, odds - evidence) * suspects
        rest_harmless = np.exp(harmless.sum(axis=1, keepdims=True) - harmless)
        evidence = (evidence - np.log1p(-rest_harmless * (1 - other_cause)) * suspects) / 2
        rate = (np.exp(-np.logaddexp(0, -odds)).sum() + 0.5) / (len(odds) + 25)
    caused = -np.expm1((harmless * is_single).sum(axis=1))
    return -np.logaddexp(0, odds), caused / (caused + (1 - caused) * other_cause)


class _Limit:
    """A linear classifier: a setting works if a weighted sum of its columns is positive."""

    def __init__(self, rows: Floats, worked: Mask, sites: Floats, passes: int) -> None:
        self._centre = rows.mean(axis=0)
        signed = self._features(rows) * np.where(worked, 1, -1)[:, None]
        covariance = signs.plus_diagonal(signed @ signed.T, _BLUR)
        for _ in range(passes):
            sites = signs.refined(signs.solve(covariance, sites), sites)
        weights, inverse = signs.solve(covariance, sites)
        self.sites = sites
        self._mean = weights @ signed
        self._signed, self._inverse, self._covariance = signed, inverse, None
        if len(self._mean) <= _MOST_COLUMNS:
            self._covariance = np.eye(len(self._mean)) - signed.T @ inverse @ signed

    def log_chance(self, rows: Floats) -> Floats:
        features = self._features(rows)
        if self._covariance is None:
            left = features - features @ self._signed.T @ self._inverse @ self._signed
        else:
            left = features @ self._covariance
        variance = np.einsum("ij,ij->i", left, features) + _BLUR
        return normal.log_cdf(features @ self._mean / np.sqrt(variance))

    def _features(self, rows: Floats) -> Floats:
        centred = (rows - self._centre) * 2 / np.sqrt(rows.shape[1])
        return np.column_stack([centred, np.ones(len(rows))])
