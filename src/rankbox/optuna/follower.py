"""`auto`, kept in step with a study that others write to as well.

While each trial is the one that it proposed, one search goes on. Anything else, such as an
enqueued trial or one from another worker, starts a new search that inherits all answers.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, TypeAlias

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from rankbox.model.oracle import Oracle
from rankbox.model.scores import Score
from rankbox.model.shape import Codes, Shape
from rankbox.optuna.grid import grid_of
from rankbox.optuna.trials import merit
from rankbox.study.settings import Settings

Params: TypeAlias = dict[str, Any]

_Point: TypeAlias = tuple[int, ...]
_TrialKey: TypeAlias = tuple[int, datetime | None]

_ABSENT = -1
# After so many proposals in a row that repeat a trial, the space is taken to be nearly used up.
_MOST_REPEATS = 20
_MOST_DRAWS = 200


class Follower:
    def __init__(self, space: Mapping[str, BaseDistribution], maximize: bool) -> None:
        self.space, self.maximize = dict(space), maximize
        self._grids = {name: grid_of(distribution) for name, distribution in space.items()}
        grids = self._grids.values()
        sizes, ordered = [g.size for g in grids], [g.ordered and g.size > 2 for g in grids]
        self._shape = Shape(len(grids), sizes, ordered)
        self._oracle: Oracle | None = None
        self._finished: dict[_TrialKey, tuple[_Point | None, Score]] = {}
        self._running: set[_Point] = set()
        self._settled: dict[tuple[bool, ...], dict[_Point, Score]] = {}
        """Scores by the parameters that a trial lacked, and then by its point."""

    def propose(
        self, finished: Sequence[FrozenTrial], running: Sequence[Params], rng: "np.random.Generator"
    ) -> Params:
        """Parameters that no trial has had, if it can find any."""
        oracle = self._catch_up(finished, running, rng)
        for _ in range(_MOST_REPEATS):
            if not oracle.pending:
                break
            params = self._params(self._shape.unpack(oracle.pending[0]))
            if not (scores := self._scores_like(params)):
                return params
            oracle.tell(oracle.queries + 1, oracle.pending[0], scores[0])
        for _ in range(_MOST_DRAWS):
            if not self._scores_like(params := self._params(self._shape.draw(rng))):
                break
        return params

    def _catch_up(
        self, finished: Sequence[FrozenTrial], running: Sequence[Params], rng: "np.random.Generator"
    ) -> Oracle:
        # The time tells the trials of two studies apart, should they share a sampler.
        by_key = {(trial.number, trial.datetime_start): trial for trial in finished}
        if not self._finished.keys() <= by_key.keys():
            self._oracle, self._finished, self._settled = None, {}, {}
        news = [
            self._note(key, trial) for key, trial in by_key.items() if key not in self._finished
        ]
        before, self._running = self._running, {x for x in map(self._point, running) if x}
        oracle = self._oracle
        if oracle and oracle.pending and len(news) == 1 and before == self._running:
            [(point, score)], asked = news, oracle.pending[0]
            if point == self._point(self._params(self._shape.unpack(asked))):
                oracle.tell(oracle.queries + 1, asked, score)
                return oracle
        settings = Settings.checked(self._shape, seed=int(rng.integers(2**53)))
        self._oracle = dataclasses.replace(settings, budget=None).oracle(self._known())
        return self._oracle

    def _note(self, key: _TrialKey, trial: FrozenTrial) -> tuple[_Point | None, Score]:
        point, score = self._finished[key] = self._point(trial.params), merit(trial, self.maximize)
        # A trial that failed may have been cut short, before it asked for its other parameters.
        if point and not (trial.state == TrialState.FAIL and _ABSENT in point):
            lacked = tuple(code == _ABSENT for code in point)
            for fewer, scores in list(self._settled.items()):
                if fewer != lacked and _without(fewer, point) in scores:
                    del self._settled[fewer]  # The objective has gained a parameter since.
            self._settled.setdefault(lacked, {})[point] = score
        return point, score

    def _known(self) -> list[tuple[Codes, Score]]:
        """One answer a point. A running trial counts as middling, so the search looks elsewhere."""
        answers: dict[_Point, Score] = {}
        for point, score in self._finished.values():
            if point and (answers.get(point) is None or (score and score > answers[point])):
                answers[point] = score
        scores = sorted(score for score in answers.values() if score)
        for point in sorted(self._running):
            answers.setdefault(point, scores[(len(scores) - 1) // 2] if scores else None)
        # All trials that lack a parameter agree on it, so it explains none of their differences.
        points = np.array(list(answers), np.int64).reshape(-1, self._shape.n)
        points = np.where(points == _ABSENT, self._shape.sizes // 2, points)
        codes = (self._shape.checked(point, "a trial") for point in points)
        return list(zip(codes, answers.values(), strict=True))

    def _scores_like(self, params: Params) -> list[Score]:
        """Of the trials that these parameters would repeat: those that agree on all they used."""
        point = self._point(params) or ()
        found = []
        for lacked, scores in self._settled.items():
            if (used := _without(lacked, point)) in scores:
                found.append(scores[used])
        return found + [None] * (point in self._running)

    def _point(self, params: Params) -> _Point | None:
        """None if the parameters say nothing about this space, or lie outside it."""
        codes = [
            g.code(params[name]) if name in params else _ABSENT for name, g in self._grids.items()
        ]
        point = tuple(code for code in codes if code is not None)
        return point if len(point) == len(codes) and max(point) > _ABSENT else None

    def _params(self, codes: Codes) -> Params:
        columns = zip(self._grids.items(), codes.tolist(), strict=True)
        return {name: grid.value(code) for (name, grid), code in columns}


def _without(lacked: tuple[bool, ...], point: _Point) -> _Point:
    return tuple(_ABSENT if is_out else code for is_out, code in zip(lacked, point, strict=True))
