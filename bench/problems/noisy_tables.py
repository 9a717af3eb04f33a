"""The public tables as noisy jobs, and the share of the possible gain that an answer misses."""

import functools
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import rankbox
from bench.peers.small_budgets import MOST_ASKS, is_ordered, kept
from bench.problems import tabular, two_metrics

BUDGET = 100
NOISE, LIMIT_NOISE, ROOM = 0.02, 0.08, 1.08


Values = tuple[Any, ...]


@dataclass(frozen=True)
class Job:
    space: dict[str, list[Any]]
    losses: Mapping[Values, float]
    """Each allowed setting's true score, or under a limit its log. Infinite if it is of no use."""
    measure: Callable[[Values, np.random.Generator], dict[str, float] | None]
    defaults: Values
    best: float
    limit: float | None = None

    def values(self, setting: tabular.Setting) -> Values:
        return tuple(setting[name] for name in self.space)

    def missed(self, values: Values) -> float:
        share = (self.losses[values] - self.best) / (self.losses[self.defaults] - self.best)
        return min(max(share, 0), 1)


@functools.cache
def with_noise(name: str) -> Job:
    """The defaults are the median setting."""
    table = tabular.load(name)
    scores = {x: score for x, score in table.scores.items() if score is not None}
    ranked = sorted(scores, key=scores.__getitem__)

    def measure(x: Values, rng: np.random.Generator) -> dict[str, float] | None:
        return {"aim": scores[x] * rng.lognormal(0, NOISE)} if x in scores else None

    losses = dict.fromkeys(table.scores, math.inf) | scores
    return Job(table.space, losses, measure, ranked[len(ranked) // 2], scores[ranked[0]])


@functools.cache
def with_a_limit(name: str) -> Job:
    """The best is the front's middle. Of the settings no nearer the limit, 75% beat the start."""
    table = two_metrics.load(name)
    best, middle = table.front[len(table.front) // 2].tolist()
    logs = {x: table.values[row].tolist() for x, row in table.rows.items()}
    roomy = sorted((x for x in logs if logs[x][1] <= middle), key=lambda x: logs[x][0])
    bound = middle + math.log(ROOM)

    def measure(x: Values, rng: np.random.Generator) -> dict[str, float]:
        aim, cost = logs[x]
        return {"aim": math.exp(aim), "cost": math.exp(cost) * rng.lognormal(0, LIMIT_NOISE)}

    losses = {x: aim if cost <= bound else math.inf for x, (aim, cost) in logs.items()}
    return Job(table.space, losses, measure, roomy[3 * len(roomy) // 4], best, math.exp(bound))


def ours(job: Job, seed: int) -> np.ndarray:
    """What the result misses, whether it breaks the limit, and what it or else the rival misses."""
    rng = np.random.default_rng([seed, 26])
    with warnings.catch_warnings(action="ignore"):
        found = rankbox.minimize(
            lambda setting: job.measure(job.values(setting), rng), job.space, metric="aim",
            limits=[f"cost <= {job.limit!r}"] if job.limit else None, noisy=True, verdict=True,
            allowed=lambda setting: job.values(setting) in job.losses, budget=BUDGET, seed=seed,
            x0=dict(zip(job.space, job.defaults, strict=True)),
        )  # fmt: skip
    rival = found.gain.rival if found.gain else None
    return _figures(job, job.values(found.x), job.values(rival or found.x))


def tpe(job: Job, seed: int) -> np.ndarray:
    """The same for the trial that Optuna names as its best. Forbidden settings cost nothing."""
    case = "noisy", list(job.space), job.limit, seed
    return kept("TPE", case, lambda: _figures(job, *[_best_of_tpe(job, seed)] * 2))


def _figures(job: Job, result: Values, or_rival: Values) -> np.ndarray:
    return np.array([job.missed(result), job.losses[result] == math.inf, job.missed(or_rival)])


def _best_of_tpe(job: Job, seed: int) -> Values:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    rng, tried = np.random.default_rng([seed, 26]), []
    starts = zip(job.space.items(), job.defaults, strict=True)
    study.enqueue_trial({name: own.index(x) if is_ordered(own) else x for (name, own), x in starts})
    while len(tried) < BUDGET and len(study.get_trials(deepcopy=False)) < MOST_ASKS:
        trial = study.ask()
        x = tuple(
            own[trial.suggest_int(name, 0, len(own) - 1)]
            if is_ordered(own)
            else trial.suggest_categorical(name, own)
            for name, own in job.space.items()
        )
        metrics = job.measure(x, rng) if x in job.losses else None
        aim = metrics["aim"] if metrics else math.inf
        excess = metrics["cost"] - job.limit if metrics and job.limit else float(not metrics)
        if job.limit:
            with warnings.catch_warnings(action="ignore"):
                trial.set_constraint("cost", excess)
        study.tell(trial, aim)
        if x in job.losses:
            tried.append((max(excess, 0), aim, x))
    return min(tried, key=lambda own: own[:2])[2]
