"""Where the trials of a `Forecast` go over instances, whose ranks compare only within each one.

Most runs go to the forecast's proposal, so a poor setting is seen once. The others send the best
settings to more instances.
"""

import copy
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from rankbox.algorithms.auto.forecast import Forecast
from rankbox.algorithms.auto.instances.schedule import Key, Schedule
from rankbox.model import Context, Handle, Search
from rankbox.model.allowed import near_corners
from rankbox.model.context import Feed, Leads, Proposal
from rankbox.model.favourite import finalists
from rankbox.model.shape import Codes
from rankbox.surrogates import blas
from rankbox.surrogates.belief import Belief
from rankbox.surrogates.ranks import RankModel

# The figures here and in the model were tuned on other seeds of the benchmark's random and mixed
# formulas, on a regression fitted to such runs, and on made-up families.
# From so many answers on, this share of the runs goes to the best settings.
_FEW, _RACING_SHARE = 8, 0.1
# An instance is full with so many runs. The first ones take fewer, and one more in so many.
_LEAST_ROOM, _MOST_ROOM, _ANSWERS_A_PLACE = 4, 24, 10
# Its most runs if its taste is everything, and how many more for noise as large as that taste.
_ROOM_FOR_TASTE, _ROOM_FOR_NOISE = 8, 16
# In standard errors of a setting's own runs: its penalty as favourite.
_CAUTION = 0.2
# The favourite has as many runs as the root of the answers over this, within these bounds.
_ANSWERS_FOR_EVIDENCE, _LEAST_EVIDENCE, _AMPLE_EVIDENCE = 20, 2, 5
# The share of the forecast's proposals that must be new settings, which a model underrates.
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
        values = int(shape.sizes[~shape.ordered].max(initial=0))
        tries = min(max(values, _LEAST_TRIES), _MOST_TRIES)
        self._schedule = Schedule(feed.instances, context.noisy, tries)
        self._forecast = Forecast(context, self._may_propose)
        self._news: list[tuple[Codes, Handle]] = []
        self._groups: list[int] = []
        """The answers that wait for the model's next fit, and their instances."""
        self._wants_new = False
        self._worths: dict[Key, float] = {}
        """Of the settings in the model, from the best to the worst."""
        self._belief: Belief | None = None
        """As of the last fit, without what the forecast expects of pending trials."""
        self._unlisted = 0

    def search(self) -> Search:
        self._feed.listen, self._feed.leads = self.hear, self._leads
        yield []
        while (proposal := self.propose(self._feed.running)) or self._feed.running:
            yield [proposal] if proposal else []
        return "exhausted"

    def hear(self, ranks: list[Handle], instances: list[int]) -> None:
        for rank, instance in zip(ranks, instances, strict=True):
            key = self._key(rank.bits)
            # The forecast hears of a failure once that is the setting's own.
            blamed = self._schedule.add(key, instance, rank.without_point())
            news = [*blamed.items(), *([] if rank.failed else [(key, rank)])]
            self._news += [(self._codes(own), answer) for own, answer in news]
            self._groups += [instance] * len(news)
            if rank.failed:
                continue
            self._scored[key] = rank
            if self._context.aspects.admit(rank):
                self._within_limits.add(instance)
            else:
                self._over_limits[key].add(instance)
        if len(self._news) >= self._process.pace:
            self._fit()
        if (leader := self._leader()) is not None:
            self._context.recommend(self._scored[leader])

    def propose(self, running: Sequence[Proposal]) -> Proposal | None:
        """None if every setting that it can find has met every instance, or is doing so."""
        schedule = self._schedule
        with blas.one_thread(workers_rest=False):
            out = [(tuple(each.codes.tolist()), each.instance) for each in running]
            schedule.arrange(out, self._room())
            for unsolved in schedule.unsolved():
                if key := self._unlike(list(schedule.failed[unsolved])):
                    return Proposal(self._codes(key), unsolved)
            for key in self._wishes():
                if (instance := schedule.place(key)) is not None and self._allows(key):
                    return Proposal(self._codes(key), instance)
        return None

    @property
    def _process(self) -> RankModel:
        return self._forecast.model.aims[0].process

    @property
    def _deviation(self) -> float:
        """Of a run from its setting's worth, on a usual instance."""
        return math.sqrt(sum(self._process.scatter))

    def _fit(self) -> None:
        forecast = self._forecast
        forecast.hear(self._news, self._groups)
        self._news, self._groups, means = [], [], forecast.means().tolist()
        self._belief = copy.copy(forecast.model.aims[0].belief)
        keys = (tuple(each.codes.tolist()) for each in forecast.observations)
        self._worths = dict(sorted(zip(keys, means, strict=True), key=lambda pair: -pair[1]))

    def _room(self) -> float:
        """More runs on an instance average out its noise, but never its taste."""
        noise, taste = self._process.scatter
        most = _ROOM_FOR_TASTE + _ROOM_FOR_NOISE * noise / taste if taste else math.inf
        return min(_LEAST_ROOM + self._schedule.heard / _ANSWERS_A_PLACE, _MOST_ROOM, most)

    def _leads(self, codes: Codes, others: Codes) -> Leads:
        model = self._forecast.model
        if not self._belief:
            return Leads(np.zeros(len(others)), np.ones(len(others)))
        with blas.one_thread(workers_rest=False):
            behind, errors = self._belief.gains_over(model.row(codes))(model.encoding(others))
        return Leads(-behind / self._deviation, errors / self._deviation)

    def _leader(self) -> Key | None:
        schedule, worths = self._schedule, self._worths
        worked = schedule.worked
        enough = max(_LEAST_EVIDENCE, math.isqrt(schedule.heard // _ANSWERS_FOR_EVIDENCE))
        if not (proven := finalists(worked, min(enough, _AMPLE_EVIDENCE), schedule.blamed)):
            return None

        def merit(key: Key) -> tuple[bool, float, int, bool]:
            keeps_limits = self._within_limits.isdisjoint(self._over_limits.get(key, ()))
            doubt = self._deviation / math.sqrt(worked[key])
            worth = worths.get(key, -math.inf) - _CAUTION * doubt
            return keeps_limits, worth, worked[key], key in self._opening[:1]

        leader = max(proven, key=merit)
        while not self._context.noisy and (betters := schedule.betters(leader, proven)):
            leader = max(betters, key=merit)
        return leader

    def _wishes(self) -> Iterator[Key]:
        """The settings to run, best first. The first that has an instance left to meet runs."""
        schedule = self._schedule
        yield from filter(schedule.is_untested, self._opening)
        if schedule.needs_a_reference():
            yield from itertools.islice(filter(self._is_open, self._contenders(_CAUTION)), 1)
        if schedule.heard >= _FEW and self._rng.random() < _RACING_SHARE:
            yield from self._contenders()[:_FEW]
        self._wants_new = self._rng.random() < _NEW_SHARE
        if (codes := self._forecast.propose()) is not None:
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
        schedule, worths = self._schedule, self._worths
        penalty = caution * self._deviation
        sound = schedule.worked.keys() - schedule.blamed
        keys = [key for key in worths or schedule.worked if key in sound]
        return sorted(keys, key=lambda k: penalty / math.sqrt(schedule.runs(k)) - worths.get(k, 0))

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
            for values in shape.values:
                rest, index = divmod(rest, len(values))
                codes.append(values[index])
            yield self._key(shape.joined(codes))
            self._unlisted += 1

    def _may_propose(self, codes: Codes) -> bool:
        key = tuple(codes.tolist())
        return (self._schedule.is_new(key) or not self._wants_new) and self._is_open(key)

    def _is_open(self, key: Key) -> bool:
        schedule = self._schedule
        return key not in schedule.blamed and self._allows(key) and schedule.place(key) is not None

    def _allows(self, key: Key) -> bool:
        return not self._shape.has_rule or self._shape.allows(self._codes(key))

    def _key(self, codes: Codes) -> Key:
        return tuple(self._shape.canonical(codes).tolist())

    def _codes(self, key: Key) -> Codes:
        return np.array(key, np.uint8 if self._shape.is_bits else np.int64)
