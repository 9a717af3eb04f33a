"""An earlier study's settings in today's space, and its ranks for today's goal."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rankbox.model.earlier import Earlier
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.space import NamedSpace, Space
from rankbox.storage.earlier import EarlierTrial
from rankbox.storage.revisions import Revisions
from rankbox.study.goal import Goal

_UNKNOWN = -1


def layout_of(space: Space) -> NamedSpace:
    """With the names and values that a study file has, which compare with those of another."""
    return Revisions([space.about()]).layouts[0]


def placed(trials: Sequence[EarlierTrial], space: Space, goal: Goal) -> Earlier:
    layout = layout_of(space)
    codes = np.full((len(trials), space.shape.n), _UNKNOWN)
    for choice in layout.coded:
        known: dict[str, list[int]] = {}
        for row, trial in zip(codes, trials, strict=True):
            if choice.name in trial.setting:
                if (text := repr(value := trial.setting[choice.name])) not in known:
                    known[text] = _codes(choice, value)
                row[layout.spans[choice.name]] = known[text]
    is_known = codes != _UNKNOWN
    filled = np.where(is_known, codes, space.defaults).astype(space.defaults.dtype)
    codes = space.shape.canonical(filled)
    aspects = [*goal.aims, *((limit.name, limit.is_upper) for limit in goal.limits)]
    by_trial = [[trial.ranks.get(name, math.nan) for name, _ in aspects] for trial in trials]
    ranks = np.array(by_trial, float) * [-1 if is_lower else 1 for _, is_lower in aspects]
    has_failed = np.array([not trial.ranks for trial in trials])
    ranks[has_failed, 0] = -math.inf
    groups = np.array([trial.group for trial in trials], np.intp)
    return Earlier(codes, is_known, groups, ranks, has_failed | [own.is_cut for own in trials])


def _codes(choice: NamedChoice, value: Any) -> list[int]:
    try:
        return choice.nearest_codes(value)
    except ValueError:
        return [_UNKNOWN]
