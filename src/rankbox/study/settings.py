"""A run's arguments, checked before the first query, and the oracle that they describe."""

import dataclasses
import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypedDict, Unpack

from numpy.typing import DTypeLike

from rankbox import algorithms
from rankbox.algorithms._noise import with_repeats
from rankbox.model import Algorithm, Model, Search, checks
from rankbox.model.aspects import ONE_SCORE
from rankbox.model.checks import FilePath
from rankbox.model.context import Answers, Feed
from rankbox.model.earlier import Earlier
from rankbox.model.fed_oracle import FedOracle, InstanceOracle
from rankbox.model.oracle import Oracle
from rankbox.model.randomness import settled_seed
from rankbox.model.rules import Arity
from rankbox.model.scores import Score, as_score
from rankbox.model.shape import Codes
from rankbox.spaces.given import as_space
from rankbox.spaces.space import Allowed, AnySpace, ArraySpace, Space
from rankbox.study.baseline import baseline_first
from rankbox.study.goal import Goal
from rankbox.study.instances import Instances

AnyAlgorithm: TypeAlias = str | Algorithm | Callable[..., Search]

DIRECTIONS = ("maximize", "minimize")
MAX_WORKERS = 1024


def default_budget(n: int) -> int:
    """The budget of a run that has nothing else to stop it."""
    return 1000 + 20 * n


def checked_workers(workers: object, executor: object) -> int | None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    return None if workers is None else checks.whole_number(workers, "workers", 1, MAX_WORKERS)


class _Keywords(TypedDict, total=False):
    """`maximize` says what most of them mean. The last six are for the commands and the judges."""

    x0: Any
    noisy: bool
    allowed: Allowed | None
    first: Iterable[Any] | None
    batch: int | None
    seconds: float | None
    patience: int | None
    retry_failed: bool
    dtype: DTypeLike | None
    verdict: bool
    revise: bool
    shared: bool
    metric: str | None
    limits: Iterable[str] | None
    instances: Iterable[Any] | None
    test_instances: Iterable[Any] | None
    earlier: FilePath | Iterable[FilePath] | None
    minimize: Iterable[str] | None
    maximize: Iterable[str] | None
    budget: int | None
    target: Score
    arity: Arity
    direction: str
    seed: int | None
    plain_name: str
    has_cuts: bool
    has_units: bool
    measures_baseline: bool
    finish: bool
    is_judged: bool


@dataclass(frozen=True, eq=False)
class Settings:
    space: Space
    algorithm: Algorithm
    model: Model
    goal: Goal
    instances: Instances | None
    budget: int | None
    target: Score
    seed: int
    opening: tuple[Codes, ...]
    """The distinct settings among `x0` and `first`, in order."""
    noisy: bool
    batch: int | None
    """None unless the user chose one, since a study remembers it."""
    seconds: float | None
    patience: int | None
    retry_failed: bool
    is_seed_given: bool
    verdict: bool
    revise: bool
    shared: bool
    finish: bool
    """Whether the search is over, and only the ending is left."""
    origin: Codes
    """What trimming puts a choice back to: its value in `x0`, or its default."""
    earlier: tuple[str, ...]
    """The paths of related jobs' studies and tables."""
    is_judged: bool
    """Whether a judge compares two settings, and none has a score."""

    @property
    def n(self) -> int:
        return self.space.shape.n

    @property
    def keeps_trials(self) -> bool:
        """Even without a file. A plain run on bits keeps only its best, so that it can be long."""
        has_groups = self.instances is not None or bool(self.earlier) or self.is_judged
        has_names = self.goal.is_named or not isinstance(self.space, ArraySpace)
        return self.verdict or self.shared or has_names or has_groups

    @classmethod
    def checked(
        cls, n: AnySpace, algorithm: AnyAlgorithm = "auto", **given: Unpack[_Keywords]
    ) -> "Settings":
        space = as_space(n, given.get("allowed"), given.get("dtype"))
        chosen = algorithms.get(algorithm)
        model = chosen.model_for(space.shape.n, given.get("arity"))
        _check_shape(space, chosen, model)
        # A judge is asked by a search of its own, which can do all that `auto` is needed for below.
        able = algorithms.get("auto") if given.get("is_judged") else chosen
        goal, target, verdict = _goal(given), given.get("target"), given.get("verdict", False)
        if goal.is_front:
            _require_auto(chosen, model, "search for a front")
            _check_front(verdict=verdict, target=target, patience=given.get("patience"))
        if inputs := Instances.checked(given.get("instances"), given.get("test_instances")):
            _require_auto(able, model, "search over instances")
            _check_instances(goal, target, verdict or not inputs.for_test)
        if target is not None and (target := as_score(target)) is None:
            raise ValueError("target must be a score, not NaN")
        budget, patience = _count(given, "budget"), _count(given, "patience")
        batch, seconds, x0 = given.get("batch"), given.get("seconds"), given.get("x0")
        finish = bool(given.get("finish"))
        if all(stop is None for stop in (budget, target, seconds, patience)) and not finish:
            budget = default_budget(space.shape.n)
        if shared := bool(given.get("shared")):
            _require_auto(chosen, model, "go on without waiting for its answers")
        if shared and batch is not None:
            raise ValueError("a shared run proposes for each free worker, so it takes no batch")
        if earlier := _paths(given.get("earlier")):
            _require_auto(able, model, "learn from earlier studies")
        opening, origin = _opening(space, x0, given.get("first")), space.defaults
        if verdict and x0 is not None:
            origin = opening[0]
        elif verdict or (inputs and not opening):
            opening = baseline_first(space, opening)
        return cls(
            space=space,
            algorithm=chosen,
            model=model,
            goal=goal,
            instances=inputs,
            budget=budget,
            target=target,
            seed=settled_seed(given.get("seed")),
            opening=opening,
            noisy=bool(given.get("noisy")),
            batch=None if batch is None else _batch(batch, able, model),
            seconds=None if seconds is None else _seconds(seconds),
            patience=patience,
            retry_failed=bool(given.get("retry_failed")),
            is_seed_given=given.get("seed") is not None,
            verdict=bool(verdict),
            revise=bool(given.get("revise")),
            shared=shared,
            finish=finish,
            origin=origin,
            earlier=earlier,
            is_judged=bool(given.get("is_judged")),
        )

    def oracle(
        self, known: Answers = (), feed: Feed | None = None, earlier: Sequence[Earlier] = ()
    ) -> Oracle:
        """A new oracle at the start of this run, which learns from the `known` answers."""
        search, goal = self.algorithm.search, self.goal
        if self.noisy and not self.algorithm.handles_noise:
            search = with_repeats(search)
        takes_earlier = self.algorithm is algorithms.get("auto") and self.model.arity is None
        kind = Oracle if feed is None else InstanceOracle if feed.instances else FedOracle
        return kind(
            search,
            self.space.shape,
            self.model,
            seed=self.seed,
            budget=self.budget,
            target=goal.target(self.target),
            minimize=goal.aims[0].minimizes and not goal.aspects,
            noisy=self.noisy,
            batch=None if self.shared else self.batch or 1,
            patience=self.patience,
            first=self.opening,
            defaults=self.space.defaults,
            known=known,
            feed=feed,
            aspects=goal.aspects or ONE_SCORE,
            earlier=earlier if takes_earlier else (),
        )


def _goal(given: _Keywords) -> Goal:
    if (direction := given.get("direction", "maximize")) not in DIRECTIONS:
        raise checks.unknown_name("direction", direction, DIRECTIONS)
    named = given.get("metric"), given.get("limits"), given.get("minimize"), given.get("maximize")
    goal = Goal.checked(direction, *named, given.get("plain_name", "score"))
    for limit in (limit for limit in goal.limits if limit.unit):
        if limit.is_relative and not given.get("measures_baseline"):
            raise ValueError(f"only tune, compare and check take a multiple, as in {limit}")
        if not given.get("has_units"):
            raise ValueError(f"a function's metrics come with no unit, so {limit} can have none")
    return dataclasses.replace(goal, has_cuts=given.get("has_cuts", False))


def _count(given: _Keywords, name: str) -> int | None:
    return None if given.get(name) is None else checks.whole_number(given.get(name), name, 1)


def _paths(earlier: Any) -> tuple[str, ...]:
    is_one = isinstance(earlier, str | bytes | Mapping) or not isinstance(earlier, Iterable)
    given = [] if earlier is None else [earlier] if is_one else list(earlier)
    for odd in (path for path in given if not isinstance(path, str | os.PathLike)):
        raise TypeError(f"earlier takes the paths of studies or CSV files, not {odd!r}")
    return tuple(dict.fromkeys(map(os.fsdecode, given)))


def _require_auto(algorithm: Algorithm, model: Model, feat: str) -> None:
    if algorithm is not algorithms.get("auto") or model.arity is not None:
        raise ValueError(f"only auto, with no arity, can {feat}")


def _check_front(**others: object) -> None:
    for name, given in others.items():
        if given is not None and given is not False:
            raise ValueError(f"a front has no single best setting, so it takes no {name}")


def _check_instances(goal: Goal, target: Score, has_use_for_tests: bool) -> None:
    if goal.is_front or target is not None:
        what = "front" if goal.is_front else "target"
        raise ValueError(f"scores compare only within an instance, so instances have no {what}")
    if goal.is_relative:
        raise ValueError("the baseline differs between instances, so a limit cannot be a multiple")
    if not has_use_for_tests:
        raise ValueError("test_instances serve the verdict, so they need verdict=True")


def _check_shape(space: Space, algorithm: Algorithm, model: Model) -> None:
    if space.shape.is_bits or (algorithm.handles_choices and model.arity is None):
        return
    shape, position = space.shape, int((space.shape.sizes != 2).argmax())
    who = algorithm.name + (" with an arity" if algorithm.handles_choices else "")
    cause = f"{space.label(position)} has {shape.sizes[position]:,}"
    if shape.compounds:
        cause = f"{space.label(shape.plain.n)} is an item of a larger choice"
    raise ValueError(
        f"{who} is defined only for bits, that is for choices with two values, but {cause}; "
        "use auto, with no arity"
    )


def _opening(space: Space, x0: Any, first: Iterable[Any] | None) -> tuple[Codes, ...]:
    if isinstance(first, Mapping | str) or not isinstance(first, Iterable | None):
        raise TypeError(f"first must be a list of settings, not {first!r}")
    given = {} if x0 is None else {"x0": x0}
    given |= {f"first[{i}]": x for i, x in enumerate(() if first is None else first)}
    given |= {f"the file's first setting {i}": x for i, x in enumerate(space.first, 1)}
    distinct: dict[bytes, Codes] = {}
    for what, setting in given.items():
        codes = space.codes(setting, what)
        if not space.shape.allows(codes):
            raise ValueError(f"{what} is not allowed by the rules: {space.setting(codes)}")
        distinct.setdefault(codes.tobytes(), codes)
    return tuple(distinct.values())


def _batch(batch: object, algorithm: Algorithm, model: Model) -> int:
    size = checks.whole_number(batch, "batch", 1, MAX_WORKERS)
    if size > 1 and not (algorithm.handles_batches and model.arity is None):
        who = algorithm.name + (" with an arity" if algorithm.handles_batches else "")
        raise ValueError(f"{who} cannot fill a batch of {size}; use auto, with no arity")
    return size


def _seconds(seconds: object) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real):
        raise TypeError(f"seconds must be a positive number, not {seconds!r}")
    if not 0 < float(seconds) < math.inf:
        raise ValueError(f"seconds must be a positive number, not {seconds!r}")
    return float(seconds)
