"""`auto` as a shared search over an Optuna study: each finished trial is news, whoever chose it."""

import dataclasses
import functools
import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TypeAlias

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from rankbox.model.context import Answers, Feed, Proposal
from rankbox.model.oracle import Oracle
from rankbox.model.scores import Score
from rankbox.model.shape import Codes, Conditions, Shape
from rankbox.optuna import conditions
from rankbox.optuna.choices import Parameter, Params
from rankbox.optuna.conditions import ABSENT
from rankbox.optuna.paths import Paths
from rankbox.optuna.trials import merit
from rankbox.spaces.space import NamedSpace
from rankbox.study.goal import Goal
from rankbox.study.settings import Settings

_TrialKey: TypeAlias = tuple[int, datetime | None]

# After so many proposals in a row that repeat a trial, the space is taken to be nearly used up.
_MOST_REPEATS = 20
_MOST_DRAWS = 200


class StudySearch:
    def __init__(self, space: Mapping[str, BaseDistribution], goal: Goal) -> None:
        self._space, self._goal = dict(space), goal
        self._parameters = {name: Parameter(name, each) for name, each in space.items()}
        self._positions = {name: position for position, name in enumerate(space)}
        choices = [parameter.choice for parameter in self._parameters.values()]
        self._shape = self._unconditional = NamedSpace(choices).shape
        self._resting = self._shape.sizes // 2
        if self._shape.conditions and (snap := self._shape.conditions.snap):
            self._resting = snap(self._resting[None])[0]
        self._paths = Paths()
        self._seen: set[_TrialKey] = set()
        self._answers: list[tuple[Codes, Score]] = []
        self._whole: list[Codes] = []
        """The points of the trials that were not cut short."""
        self._earlier: dict[int, set[int]] = {}
        self._tests: conditions.Tests = {}
        self._oracle: Oracle | None = None
        self._heard: set[bytes] = set()

    def suits(
        self, space: Mapping[str, BaseDistribution], goal: Goal, finished: Sequence[FrozenTrial]
    ) -> bool:
        """The trials' times tell two studies apart, should they share a sampler."""
        is_same = (self._space, self._goal) == (space, goal)
        return is_same and self._seen <= set(map(_key, finished))

    def propose(
        self,
        finished: Sequence[FrozenTrial],
        running: Sequence[Params],
        fixed: Params,
        rng: "np.random.Generator",
    ) -> Params:
        """Parameters that no trial has had, if it can find any. They include the `fixed` ones."""
        count = len(self._answers)
        for trial in finished:
            if _key(trial) not in self._seen:
                self._note(trial)
        self._learn_conditions()
        points = (self._point(self._paths.follow(params)[0]) for params in running)
        busy = [Proposal(self._setting(point)) for point in points if point is not None]
        taken, repeats = Counter(each.codes.tobytes() for each in busy), []
        if self._oracle:
            self._oracle.hear(self._news(self._answers[count:]))
        oracle = self._oracle = self._oracle or self._start(busy, rng)
        for attempt in range(_MOST_REPEATS + _MOST_DRAWS):
            proposal = oracle.propose(busy) if attempt < _MOST_REPEATS else None
            codes = self._shape.draw(rng) if proposal is None else proposal.codes
            params, repeated = self._paths.follow(self._params(codes) | fixed)
            point = self._point(params)
            uses = bool(repeated) + (0 if point is None else taken[self._setting(point).tobytes()])
            if not uses:
                return params
            repeats.append((uses, params))
            if proposal is not None and repeated and not fixed:
                oracle.hear(self._news([(codes, merit(repeated, self._goal))]))
            elif proposal is not None:
                busy.append(proposal)
        return min(reversed(repeats), key=operator.itemgetter(0))[1]

    def _start(self, busy: list[Proposal], rng: "np.random.Generator") -> Oracle:
        self._heard = set()
        settings = Settings.checked(self._shape, seed=int(rng.integers(2**53)))
        goal = self._goal if self._goal.is_front else settings.goal
        settings = dataclasses.replace(settings, budget=None, goal=goal)
        return settings.oracle(self._news(self._answers), Feed(busy))

    def _news(self, answers: Sequence[tuple[Codes, Score]]) -> Answers:
        """One answer a setting: the first, unless that is a failure and another is at hand."""
        news: dict[bytes, tuple[Proposal, Score]] = {}
        for point, score in answers:
            key = (codes := self._setting(point)).tobytes()
            if key not in self._heard and (key not in news or news[key][1] is None):
                news[key] = Proposal(codes), score
        self._heard |= news.keys()
        return list(news.values())

    def _note(self, trial: FrozenTrial) -> None:
        self._seen.add(_key(trial))
        point = self._point(trial.params)
        # A trial that failed may have done so before it asked for its other parameters.
        is_whole = trial.state != TrialState.FAIL or self._space.keys() <= trial.params.keys()
        if is_whole and trial.params:
            self._paths.add(trial)
        if point is None:
            return
        self._answers.append((point, merit(trial, self._goal)))
        asked = [self._positions[name] for name in trial.params if name in self._positions]
        if is_whole:
            self._whole.append(point)
            for place, position in enumerate(asked):
                self._earlier.setdefault(position, set(asked[:place])).intersection_update(
                    asked[:place]
                )

    def _learn_conditions(self) -> None:
        """A search holds one shape, so new conditions start a new one."""
        shape = self._unconditional
        points = np.array(self._whole, np.int64).reshape(-1, shape.n)
        tests: conditions.Tests = {}
        if ABSENT in points:
            is_gained = [name in self._paths.gained for name in self._space]
            since = (points != ABSENT).argmax(axis=0) * is_gained
            tests = conditions.learn(shape, points, self._earlier, since)
        if tests != self._tests:
            snap = shape.conditions.snap if shape.conditions else None
            active = functools.partial(conditions.active, tests)
            learnt = Conditions(active, self._resting, snap=snap)
            self._shape = Shape(shape.n, shape.sizes, shape.ordered, None, learnt, shape.unset)
            self._tests, self._oracle = tests, None

    def _setting(self, point: Codes) -> Codes:
        """Trials that lack a parameter agree on it, so it explains none of their differences."""
        filled = np.where(point == ABSENT, self._resting, point)
        return self._shape.canonical(self._shape.checked(filled, "a trial"))

    def _point(self, params: Params) -> Codes | None:
        """None if the parameters say nothing about this space, or lie outside it."""
        codes = [
            parameter.code(params[name]) if name in params else ABSENT
            for name, parameter in self._parameters.items()
        ]
        return None if None in codes or set(codes) == {ABSENT} else np.array(codes, np.int64)

    def _params(self, codes: Codes) -> Params:
        columns = zip(self._parameters.items(), codes.tolist(), strict=True)
        return {name: parameter.value(code) for (name, parameter), code in columns}


def _key(trial: FrozenTrial) -> _TrialKey:
    return trial.number, trial.datetime_start
