"""The sampler: Optuna's interface on one side, and a `StudySearch` on the other."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from rankbox.model.randomness import settled_seed, stream
from rankbox.optuna.choices import Parameter, Params
from rankbox.optuna.search import StudySearch
from rankbox.optuna.trials import CONSTRAINTS, goal_of, spanned_space

Constraints: TypeAlias = Callable[[FrozenTrial], Sequence[float]]

_DRAWS = 100


class Sampler(BaseSampler):
    """Searches with rankbox's `auto`, from the order of a study's values alone.

        study = optuna.create_study(sampler=rankbox.optuna.Sampler())

    All that it knows is in the study, so it can join one at any time and in any process.

    Args:
        seed: repeats a study that runs one trial at a time. The default is a fresh one.
        constraints_func: gives a finished trial's constraints, each kept if it is at most 0.
    """

    def __init__(
        self, seed: int | None = None, *, constraints_func: Constraints | None = None
    ) -> None:
        if not (constraints_func is None or callable(constraints_func)):
            raise TypeError(f"constraints_func must be a function, not {constraints_func!r}")
        self._constraints_func = constraints_func
        self._rng = stream(settled_seed(seed), "algorithm")
        self._lock = threading.Lock()
        self._search: StudySearch | None = None
        self._given: dict[int, Params] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A search cannot be pickled. The copy starts one from the study's trials."""
        return vars(self) | {"_lock": None, "_search": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_constraints_func": None} | state, _lock=threading.Lock(), _search=None)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        return spanned_space(_trials(study))

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> Params:
        goal = goal_of(study.directions)
        if not search_space:
            return {}
        with self._lock:
            trials, search = _trials(study), self._search
            finished = [other for other in trials if other.state.is_finished()]
            if not search or not search.suits(search_space, goal, finished):
                search = StudySearch(search_space, goal)
            running = self._running(trials, trial)
            fixed = trial.system_attrs.get("fixed_params", {})
            self._search = None  # A search that Ctrl-C cuts short cannot go on.
            params = search.propose(finished, list(running.values()), fixed, self._rng_for(trial))
            self._search, self._given = search, running | {trial.number: params}
        return dict(params)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """For a parameter or a range that the proposal did not foresee.

        Of some uniform values, it takes the rarest in the trials that agree with this one so far.
        """
        parameter, rng = Parameter(param_name, param_distribution), self._rng_for(trial)
        with self._lock:
            trials = _trials(study)
            running = self._running(trials, trial)
            uses = Counter(
                parameter.code(params[param_name])
                for params in [
                    *(t.params for t in trials if t.state.is_finished()),
                    *running.values(),
                ]
                if param_name in params and trial.params.items() <= params.items()
            )
            drawn = map(parameter.value, rng.integers(parameter.size, size=_DRAWS).tolist())
            value = (
                min(drawn, key=lambda value: uses[parameter.code(value)]) if uses else next(drawn)
            )
            self._given.setdefault(trial.number, {})[param_name] = value
        return value

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        """It stores the constraints as Optuna's own samplers do, so `best_trial` heeds them."""
        if not self._constraints_func or state == TrialState.FAIL:
            return
        constraints = tuple(map(float, self._constraints_func(trial)))
        if any(map(math.isnan, constraints)):
            raise ValueError(f"constraints_func gave NaN for trial {trial.number}")
        study._storage.set_trial_system_attr(trial._trial_id, CONSTRAINTS, constraints)

    def _running(self, trials: list[FrozenTrial], own: FrozenTrial) -> dict[int, Params]:
        """Another thread's trial may not have stored yet what it was given."""
        return {
            other.number: self._given.get(other.number, {}) | other.params
            for other in trials
            if other.state == TrialState.RUNNING and other.number != own.number
        }

    def _rng_for(self, trial: FrozenTrial) -> "np.random.Generator":
        """The number keeps copies of one sampler apart, so `reseed_rng` has nothing to do."""
        return np.random.default_rng([int(self._rng.integers(2**63)), trial.number])


def _trials(study: Study) -> list[FrozenTrial]:
    """As Optuna's own samplers read them. Under Hyperband, `get_trials` shows one bracket only."""
    return study._get_trials(deepcopy=False)
