"""Search over instances. Ranks compare only within one instance.

One model pools their orders. Most runs go to the setting from which it expects most, so a poor one
is seen once. The others send the best settings to more instances, the more the closer they are.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from rankbox.algorithms.auto.ascent import Ascent, ready_to_wake
from rankbox.algorithms.auto.instances.estimates import Estimates
from rankbox.algorithms.auto.instances.order import Key, Ranked
from rankbox.algorithms.auto.instances.schedule import Schedule
from rankbox.model import Context, Handle, Search
from rankbox.model.allowed import near_corners
from rankbox.model.context import Feed, Leads, Proposal
from rankbox.model.favourite import finalists
from rankbox.model.shape import Codes
from rankbox.surrogates import blas
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.failures import FailureModel
from rankbox.surrogates.pooled_ranks import Guesses

# The figures here and in the model were tuned as docs/instances-benchmark.md says.
_RANDOM_STARTS = 8
# The share of the runs that go to the best settings.
_RACING_SHARE = 0.1
# In standard errors of a setting's own runs: its penalty as favourite.
_CAUTION = 0.2
# The favourite has as many runs as the root of the answers over this, within these bounds.
_ANSWERS_FOR_EVIDENCE, _LEAST_EVIDENCE, _AMPLE_EVIDENCE = 20, 2, 5
# Each proposal multiplies the model's doubt by a factor between these.
_EXPLORATION = (0.5, 2)
# The share of the model's proposals that must be new settings.
_NEW_SHARE = 0.5
_GUESSES = 200
# An instance is set aside once each value of a short list has failed there, or a range's ends.
_LEAST_TRIES, _MOST_TRIES = 3, 6
# Up to this many points, rules cannot hide a setting. Among more, the search gives up sooner.
_ALWAYS_LISTED, _LAST_GUESSES = 2**20, 20_000


class InstanceSearch:
    """Its proposals depend on the random numbers, the answers and the proposals before, alone."""

    def __init__(self, context: Context, feed: Feed) -> None:
        self._shape = shape = context.shape
        self._context, self._feed, self._rng = context, feed, context.rng
        self._opening = [self._key(codes) for codes in feed.first]
        self._scored: dict[Key, Handle] = {}
        """An answer of each setting that has worked, by which to name it."""
        self._over_limits: defaultdict[Key, set[int]] = defaultdict(set)
        self._within_limits: set[int] = set()
        """The instances on which some setting has kept them."""
        self._encoding = Encoding(shape)
        values = int(shape.sizes[~shape.ordered].max(initial=0))
        tries = min(max(values, _LEAST_TRIES), _MOST_TRIES)
        self._schedule = Schedule(feed.instances, context.noisy, tries)
        self._failures = FailureModel(self._encoding)
        self._ascent = Ascent(shape, context.rng)
        self._estimates = self._latest = Estimates(self._encoding, next(iter(self._opening), None))
        """As of the last proposal, and as of the last look at them."""
        self._around: tuple[Codes, Guesses] | None = None
        self._unlisted = 0

    def search(self) -> Search:
        self._feed.listen, self._feed.leads = self._listen, self._leads
        yield []
        while (proposal := self.propose(self._feed.running)) or self._feed.running:
            yield [proposal] if proposal else []
        return "exhausted"

    def hear(self, codes: Codes, instance: int, rank: Handle) -> None:
        key = self._key(codes)
        for blamed in self._schedule.add(Ranked(key, rank, self._schedule.heard), instance):
            self._failures.add(self._codes(blamed), has_worked=False)
        if rank.failed:
            return
        self._failures.add(self._codes(key), has_worked=True)
        self._scored[key] = rank
        if self._context.aspects.admit(rank):
            self._within_limits.add(instance)
        else:
            self._over_limits[key].add(instance)

    def propose(self, running: Sequence[Proposal]) -> Proposal | None:
        """None if every setting that it can find has met every instance, or is doing so."""
        schedule = self._schedule
        with blas.one_thread(workers_rest=False):
            if (estimates := self._current()) is not self._estimates:
                self._estimates, self._around = estimates, None
                self._failures.fit()
            out = [(tuple(each.codes.tolist()), each.instance) for each in running]
            schedule.arrange(out, estimates.room)
            for unsolved in schedule.unsolved():
                if key := self._unlike(list(schedule.orders[unsolved].failed)):
                    return Proposal(self._codes(key), unsolved)
            for key in self._wishes():
                if (instance := schedule.place(key)) is not None and self._allows(key):
                    return Proposal(self._codes(key), instance)
        return None

    def favourite(self) -> Handle | None:
        """None until a setting has worked."""
        with blas.one_thread(workers_rest=False):
            key = self._leader(self._current())
        return None if key is None else self._scored[key]

    def _listen(self, ranks: list[Handle], instances: list[int]) -> None:
        for rank, instance in zip(ranks, instances, strict=True):
            self.hear(rank.bits, instance, rank)
        if (favourite := self.favourite()) is not None:
            self._context.recommend(favourite)

    def _leads(self, codes: Codes, others: Codes) -> Leads:
        with blas.one_thread(workers_rest=False):
            rows, model = self._encoding(np.vstack([codes, others])), self._current().model
            return Leads(*(own / model.scatter for own in model.leads(rows[0], rows[1:])))

    def _current(self) -> Estimates:
        """Always from those of the last proposal, so that a look at them changes nothing."""
        if self._latest.heard != self._schedule.heard:
            self._latest = self._estimates.updated(self._schedule.orders, self._schedule.heard)
        return self._latest

    def _leader(self, estimates: Estimates) -> Key | None:
        schedule, worths = self._schedule, estimates.worths
        worked = schedule.worked
        enough = max(_LEAST_EVIDENCE, math.isqrt(schedule.heard // _ANSWERS_FOR_EVIDENCE))
        if not (proven := finalists(worked, min(enough, _AMPLE_EVIDENCE), schedule.blamed)):
            return None

        def merit(key: Key) -> tuple[bool, float, int, bool]:
            keeps_limits = self._within_limits.isdisjoint(self._over_limits.get(key, ()))
            doubt = estimates.model.scatter / math.sqrt(worked[key])
            worth = worths.get(key, -math.inf) - _CAUTION * doubt
            return keeps_limits, worth, worked[key], key in self._opening[:1]

        leader, is_noisy = max(proven, key=merit), self._context.noisy
        return leader if is_noisy else max(schedule.betters(leader, proven), key=merit)

    def _wishes(self) -> Iterator[Key]:
        """The settings to run, best first. The first that has an instance left to meet runs."""
        schedule, worths = self._schedule, self._estimates.worths
        yield from filter(schedule.is_untested, self._opening)
        if schedule.needs_a_reference():
            yield from itertools.islice(filter(self._is_open, self._contenders(_CAUTION)), 1)
        if worths and schedule.heard >= _RANDOM_STARTS:
            if self._rng.random() < _RACING_SHARE:
                yield from self._contenders()[:_RANDOM_STARTS]
            if (codes := self._most_promising()) is not None:
                yield self._key(codes)
        yield from filter(schedule.is_new, map(self._key, self._scatter(_GUESSES)))
        yield from self._contenders()
        yield from filter(schedule.is_new, self._the_rest())
        yield from [*schedule.met, *schedule.running()]

    def _unlike(self, failed: list[Key]) -> Key | None:
        """Each choice gets a value far from theirs, as far as the rules allow."""
        shape, rng = self._shape, self._rng
        drawn = shape.draws(rng, _GUESSES)
        steps = np.abs(drawn[:, None] - np.array(failed))
        gaps = np.where(shape.ordered, steps, steps > 0).min(axis=1)
        farthest = np.take_along_axis(drawn, np.argsort(-gaps, axis=0, kind="stable"), axis=0)
        keys = map(self._key, itertools.chain(farthest[:1], drawn))
        return next((key for key in keys if key not in failed and self._allows(key)), None)

    def _contenders(self, caution: float = 0) -> list[Key]:
        """Settings that have only worked, by their worth less so many standard errors."""
        schedule, worths = self._schedule, self._estimates.worths
        penalty = caution * self._estimates.model.scatter
        sound = schedule.worked.keys() - schedule.blamed
        keys = [key for key in worths or schedule.worked if key in sound]
        return sorted(keys, key=lambda k: penalty / math.sqrt(schedule.runs(k)) - worths.get(k, 0))

    def _most_promising(self) -> Codes | None:
        """The best setting under one guess at the truth. Chance keeps a batch apart."""
        shape, rng, estimates = self._shape, self._rng, self._estimates
        if self._around is None:
            ranked = np.array(list(estimates.worths))
            guesses = estimates.model.guesses(self._encoding(ranked[:1])[0])
            self._around = ready_to_wake(shape, ranked), guesses
        start, guesses = self._around
        guess = guesses(rng, math.exp(rng.uniform(*np.log(_EXPLORATION))))

        def worth(codes: Codes) -> Floats:
            rows = self._encoding(codes)
            return guess(rows) + self._failures.log_chance(codes, rows)

        # A guess leaves out what only a run can show of a new setting, so it favours known ones.
        may_be_known = rng.random() >= _NEW_SHARE

        def is_open(codes: Codes) -> bool:
            key = tuple(codes.tolist())
            return (may_be_known or self._schedule.is_new(key)) and self._is_open(key)

        return self._ascent.climb(worth, is_open, start, start[None])

    def _scatter(self, count: int) -> Iterator[Codes]:
        """Random settings, ever nearer to one that is known, since rules may refuse far ones."""
        shape, rng = self._shape, self._rng
        if len(self._schedule.met) >= shape.count:
            return
        known = [*self._contenders()[:1], *self._opening[:1]]
        for nearness in np.geomspace(0.5, 0.5 / shape.n, count // 2):
            drawn = shape.draw(rng)
            yield np.where(rng.random(shape.n) < nearness, drawn, known[0]) if known else drawn
        yield from itertools.islice(near_corners(shape, rng, *map(np.array, known)), count // 2)

    def _the_rest(self) -> Iterator[Key]:
        """The last resort. The list of a small space goes on where it last found a setting."""
        shape = self._shape
        if shape.points > _ALWAYS_LISTED:
            yield from map(self._key, self._scatter(_LAST_GUESSES))
            return
        while self._unlisted < shape.points and len(self._schedule.met) < shape.count:
            rest, codes = self._unlisted, []
            for size in shape.sizes.tolist():
                rest, code = divmod(rest, size)
                codes.append(code)
            yield self._key(np.array(codes))
            self._unlisted += 1

    def _is_open(self, key: Key) -> bool:
        schedule = self._schedule
        return key not in schedule.blamed and self._allows(key) and schedule.place(key) is not None

    def _allows(self, key: Key) -> bool:
        return not self._shape.has_rule or self._shape.allows(self._codes(key))

    def _key(self, codes: Codes) -> Key:
        return tuple(self._shape.canonical(codes).tolist())

    def _codes(self, key: Key) -> Codes:
        return np.array(key, np.uint8 if self._shape.is_bits else np.int64)
