"""What Optuna's trials tell: the space that they span, and their order of merit."""

import math
from collections.abc import Sequence

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from rankbox.model.scores import Score
from rankbox.study.goal import MAX_AIMS, Aim, Goal, Limit

# A range may depend on another parameter, or be edited between runs. So its last few uses count.
_RECENT = 10

CONSTRAINTS = "constraints"
"""Where a trial's `system_attrs` have what a `constraints_func` gave."""

_INFEASIBLE, _PRUNED, _COMPLETE = range(3)
_NO_EXCESS = Limit.parsed("excess <= 0")


def spanned_space(trials: Sequence[FrozenTrial]) -> dict[str, BaseDistribution]:
    """Every parameter that a trial has, also if others lack it, by name."""
    uses: dict[str, list[BaseDistribution]] = {}
    for trial in trials:
        for name, distribution in list(trial.distributions.items()):
            uses.setdefault(name, []).append(distribution)
    space = {name: _covering(uses[name][-_RECENT:]) for name in sorted(uses)}
    return {name: each for name, each in space.items() if _varies(each)}


def goal_of(directions: Sequence[StudyDirection]) -> Goal:
    """Objectives are named by their places. A front takes all constraints as one limit."""
    if len(directions) > MAX_AIMS:
        raise ValueError(
            f"rankbox's sampler takes up to {MAX_AIMS} objectives, but this study has "
            f"{len(directions)}; make the others constraints, or use optuna.samplers.NSGAIISampler"
        )
    aims = tuple(Aim(str(i), own == StudyDirection.MINIMIZE) for i, own in enumerate(directions))
    return Goal(aims, (_NO_EXCESS,) * (len(aims) > 1))


def merit(trial: FrozenTrial, goal: Goal) -> Score:
    """A finished trial's score, to be maximized. The tiers are those of Optuna's own TPE."""
    if trial.state == TrialState.FAIL:
        return None
    constraints = _constraints(trial)
    excess = sum(max(each, 0) for each in constraints)
    if goal.is_front:
        values = trial.values if trial.state == TrialState.COMPLETE else ()
        metrics = {str(place): value for place, value in enumerate(values)}
        # Within the constraints, the room that is left shows the model where they begin.
        return goal.compared(metrics | {_NO_EXCESS.name: excess or max(constraints, default=0)})
    if excess:
        return _INFEASIBLE, -excess
    sign = -1 if goal.aims[0].minimizes else 1
    if trial.state == TrialState.COMPLETE and trial.value is not None:
        return _COMPLETE, sign * trial.value
    if trial.last_step is None:
        return None
    last = trial.intermediate_values[trial.last_step]
    return _PRUNED, trial.last_step, -math.inf if math.isnan(last) else sign * last


def _constraints(trial: FrozenTrial) -> Sequence[float]:
    """Since Optuna 5 a trial has them itself, with those of `set_constraint`."""
    if hasattr(FrozenTrial, "constraints"):
        return list(trial.constraints.values())
    return trial.system_attrs.get(CONSTRAINTS) or ()


def _varies(distribution: BaseDistribution) -> bool:
    if isinstance(distribution, CategoricalDistribution):  # To Optuna, 1 and True are one value.
        return any(map(distribution.to_internal_repr, distribution.choices))
    return not distribution.single()


def _covering(uses: Sequence[BaseDistribution]) -> BaseDistribution:
    """The last distribution, widened to the others' ranges unless that could shift its steps."""
    last = uses[-1]
    if isinstance(last, IntDistribution) and last.step == 1:
        ints = [use for use in uses if isinstance(use, IntDistribution) and use.log == last.log]
        return IntDistribution(min(u.low for u in ints), max(u.high for u in ints), last.log)
    if isinstance(last, FloatDistribution) and last.step is None:
        floats = [use for use in uses if isinstance(use, FloatDistribution) and use.log == last.log]
        return FloatDistribution(min(u.low for u in floats), max(u.high for u in floats), last.log)
    return last
