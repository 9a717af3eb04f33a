"""An earlier study's settings in today's space, and its ranks for today's goal."""

import bisect
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rankbox.model.earlier import Earlier
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.scales import is_finite
from rankbox.spaces.space import NamedSpace, Space
from rankbox.storage.earlier import EarlierTrial
from rankbox.storage.revisions import Revisions
from rankbox.study.goal import Goal

_UNKNOWN = -1


def layout_of(space: Space) -> NamedSpace:
    """With the names and values that a study file has, which compare with those of another."""
    return Revisions([space.about()]).layouts[0]


def placed(trials: Sequence[EarlierTrial], space: Space, goal: Goal) -> Earlier:
    columns = []
    for choice in layout_of(space).varied:
        code, name = functools.lru_cache(typed=True)(functools.partial(_code, choice)), choice.name
        columns.append([code(t.setting[name]) if name in t.setting else _UNKNOWN for t in trials])
    codes = np.array(columns).T
    is_known = codes != _UNKNOWN
    codes = space.shape.canonical(
        np.where(is_known, codes, space.defaults).astype(space.defaults.dtype)
    )
    aspects = [*goal.aims, *((limit.name, limit.is_upper) for limit in goal.limits)]
    by_trial = [[trial.ranks.get(name, math.nan) for name, _ in aspects] for trial in trials]
    ranks = np.array(by_trial, float) * [-1 if is_lower else 1 for _, is_lower in aspects]
    has_failed = np.array([not trial.ranks for trial in trials])
    ranks[has_failed, 0] = -math.inf
    groups = np.array([trial.group for trial in trials], np.intp)
    return Earlier(codes, is_known, groups, ranks, has_failed | [own.is_cut for own in trials])


def _code(choice: NamedChoice, value: Any) -> int:
    """A number that the choice lacks counts as its nearest one."""
    values, first = choice.values, int(choice.has_unset)
    if choice.ordered and is_finite(value) and all(map(is_finite, _numbers(choice))):
        above = bisect.bisect_left(values, value, first, len(values) - 1)
        return min(above, max(above - 1, first), key=lambda code: abs(values[code] - value))
    try:
        return choice.code(value)
    except ValueError:
        return _UNKNOWN


def _numbers(choice: NamedChoice) -> Sequence[Any]:
    """A file has a listed fraction as text. A range has only numbers."""
    return choice.values[choice.has_unset :] if isinstance(choice.values, list) else ()
