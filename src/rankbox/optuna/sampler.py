"""The sampler: Optuna's interface on one side, and a `Follower` on the other."""

import threading
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from rankbox.model.randomness import settled_seed, stream
from rankbox.optuna.follower import Follower, Params
from rankbox.optuna.grid import grid_of
from rankbox.optuna.trials import spanned_space


class Sampler(BaseSampler):
    """Searches with rankbox's `auto`, from the order of a study's values alone.

        study = optuna.create_study(sampler=rankbox.optuna.Sampler())

    All that it knows is in the study, so it can join one at any time and in any process.

    Args:
        seed: repeats a study that runs one trial at a time. The default is a fresh one.
    """

    def __init__(self, seed: int | None = None) -> None:
        self._rng = stream(settled_seed(seed), "algorithm")
        self._lock = threading.Lock()
        self._follower: Follower | None = None
        self._given: dict[int, Params] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A search cannot be pickled. The copy starts one from the study's trials."""
        return vars(self) | {"_lock": None, "_follower": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        return spanned_space(_trials(study))

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> Params:
        _refuse_several_objectives(study)
        if not search_space:
            return {}
        maximize = study.direction == StudyDirection.MAXIMIZE
        with self._lock:
            follower = self._follower
            if not follower or (follower.space, follower.maximize) != (search_space, maximize):
                follower = Follower(search_space, maximize)
            trials = _trials(study)
            # Another thread's trial may not have stored yet what it was given.
            running = {
                other.number: self._given.get(other.number, {}) | other.params
                for other in trials
                if other.state == TrialState.RUNNING and other.number != trial.number
            }
            finished = [other for other in trials if other.state.is_finished()]
            self._follower = None  # A search that Ctrl-C cuts short cannot go on.
            params = follower.propose(finished, list(running.values()), self._rng_for(trial))
            self._follower, self._given = follower, running | {trial.number: params}
        return dict(params)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """A uniform value, for a parameter or a range that no finished trial has had."""
        _refuse_several_objectives(study)
        grid = grid_of(param_distribution)
        return grid.value(int(self._rng_for(trial).integers(grid.size)))

    def _rng_for(self, trial: FrozenTrial) -> "np.random.Generator":
        """The number keeps copies of one sampler apart, so `reseed_rng` has nothing to do."""
        return np.random.default_rng([int(self._rng.integers(2**63)), trial.number])


def _trials(study: Study) -> list[FrozenTrial]:
    """As Optuna's own samplers read them. Under Hyperband, `get_trials` shows one bracket only."""
    return study._get_trials(deepcopy=False)


def _refuse_several_objectives(study: Study) -> None:
    if (count := len(study.directions)) > 1:
        raise ValueError(
            f"rankbox's sampler ranks trials by one objective, but this study has {count}; "
            "combine them into one value, or use optuna.samplers.NSGAIISampler"
        )
