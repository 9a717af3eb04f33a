"""The search that a model leads: it proposes the setting that its acquisition prizes most."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from rankbox.algorithms.auto.acquisitions import ExpectedHypervolume, ExpectedImprovement
from rankbox.algorithms.auto.ascent import Ascent, Worth
from rankbox.algorithms.auto.aspect_model import Observation
from rankbox.algorithms.auto.surrogate import Surrogate
from rankbox.model import Context, Handle
from rankbox.model.allowed import near_corners
from rankbox.model.shape import Codes, Rule
from rankbox.surrogates import blas
from rankbox.surrogates.encoding import Floats

# The model holds this many observations: the acquisition's leaders, and the latest. Leaders that
# would crowd out the latest get no privilege.
WINDOW = 128
_MOST_LEADERS = 3 * WINDOW // 4
# Each group has a window's room, up to this in all.
_WIDEST_WINDOW = 640
# Each pending setting that it takes in makes the next proposal dearer. Past so many, chance keeps
# the rest of a batch apart.
_MOST_EXPECTED, _FEW_CANDIDATES = 128, 32
_RANDOM_STARTS = 6
_LEAST_CHANCE = 0.3
# With each answer that gains nothing the search stagnates more, and fully after at least so many.
# It then explores: it inflates the model's doubt by up to this factor, and makes detours.
_LEAST_MISSES_TO_STAGNATE = 8
_LEAST_EXPLORATION, _MOST_EXPLORATION = 1.3, 4
_DETOUR_SHARE = 0.4
# More than any worth, so a detour keeps its value unless no open setting has it.
_DETOUR_PENALTY = 1e6
# A smooth function takes away this share of the stagnation, and multiplies the exploration by this.
# Like the next line, tuned on the problems that bench/problems calls DEVELOPED_ON.
_SMOOTH_DISCOUNT, _SMOOTH_EXPLORATION = 0.5, 0.55
# The same for earlier studies that the answers bear out. Tuned as docs/benchmarks.md says.
_GUIDED_EXPLORATION = 0.6
_BEST_FEW, _JOINT_STEPS, _LOG_STEP_LENGTHS = 12, 128, (-2.5, 0.5)
# Among few choices, random settings are often as good as the best one's neighbours.
_FEW_CHOICES, _RANDOM_CANDIDATES = 20, 256


class Forecast:
    """Hears every answer. `is_open` says which settings it may propose."""

    def __init__(self, context: Context, is_open: Rule) -> None:
        self._shape, self._rng, self._feed = context.shape, context.rng, context.feed
        acquisition = ExpectedHypervolume if context.aspects.is_front else ExpectedImprovement
        self._is_open, self._acquisition = is_open, acquisition(context.rng)
        self.model = Surrogate(context)
        self._window = min(WINDOW * self.model.groups, _WIDEST_WINDOW)
        self._earlier = [x for study in context.earlier for x in study.leaders()[:_BEST_FEW]]
        self._untried = self._earlier[:1]
        self._ascent = Ascent(context.shape, context.rng)
        self._heard = self._scattered = 0
        self._misses = 0
        """Answers since the last gain."""
        self._pending: list[Codes] = []
        self._expected = 0
        """How many of the pending settings the beliefs have taken in."""
        self._is_fitted = False

    @property
    def observations(self) -> list[Observation]:
        """Those in the model, from the worst to the best."""
        return self.model.observations

    def hear(self, answers: Sequence[tuple[Codes, Handle]], groups: Sequence[int] = ()) -> None:
        """Any number of them, at little cost for each beyond the first few hundred."""
        numbered = zip(answers, itertools.count(self._heard + 1), groups or itertools.repeat(0))
        news = [Observation(*answer, number, group) for answer, number, group in numbered]
        # Of more answers at once, the model takes in only the leaders and the latest.
        most = 2 * self._window
        older = [each for each in news[:-most] if not each.rank.failed]
        leaders: list[Observation] = []
        for first in range(0, len(older), most):
            rivals = leaders + older[first : first + most]
            leaders = self._acquisition.leaders(self.model, rivals)[-_MOST_LEADERS:]
        for observation in sorted(leaders, key=lambda each: each.number) + news[-most:]:
            self._add(observation)

    def propose(self) -> Codes | None:
        """A setting unlike those proposed since the last answer, or None if it finds none."""
        with blas.one_thread(workers_rest=self._feed is None):
            self._fit()
            if self._feed:
                expected = {self._shape.pack(codes).tobytes() for codes in self._pending}
                for each in self._feed.running[-WINDOW:]:
                    if self._shape.pack(each.codes).tobytes() not in expected:
                        self.expect(each.codes)
                self._scattered = self._heard + len(self._pending) - 1
            is_early = self._scattered < _RANDOM_STARTS - 1 and self._heard < 2 * _RANDOM_STARTS
            is_guided = self._earlier and (self.observations or not self._heard)
            if self._untried and self._is_new(first := self._untried.pop()):
                codes: Codes | None = first
            elif not self.model.beliefs or (not is_guided and (is_early or not self.observations)):
                self._scattered += 1
                scattered = map(self._shape.canonical, self._scatter())
                codes = next(filter(self._is_open, scattered), None)
            elif len(self._pending) > _MOST_EXPECTED:
                codes = self._best_of_few()
            else:
                codes = self._most_promising()
            if codes is not None:
                self.expect(codes)
        return codes

    def expect(self, codes: Codes) -> None:
        self._pending.append(codes)

    def means(self) -> Floats:
        """What the model makes of each of its observations, once it has pooled them."""
        with blas.one_thread(workers_rest=self._feed is None):
            self._fit()
        return self.model.means()

    def front(self) -> list[Codes]:
        """Empty where there is one aim."""
        self._fit()
        return [each.codes for each in self._acquisition.front(self.model)]

    def _add(self, observation: Observation) -> None:
        model, acquisition = self.model, self._acquisition
        self._misses += observation.number - self._heard
        self._heard, self._is_fitted, self._pending = observation.number, False, []
        model.add(observation)
        if not observation.rank.failed and acquisition.is_gain(model, observation):
            self._misses = 0
        if len(model.observations) > self._window:
            numbers = {each.number for each in model.observations}
            leaders = {each.number for each in acquisition.leaders(model, model.observations)}
            model.remove(min(numbers - leaders if len(leaders) <= _MOST_LEADERS else numbers))

    def _fit(self) -> None:
        if not self._is_fitted:
            self._is_fitted, self._expected = True, 0
            self.model.fit(self._acquisition.needs_scale)

    def _is_new(self, codes: Codes) -> bool:
        known = [*self._pending, *(each.codes for each in self.observations)]
        return not any((codes == own).all() for own in known) and self._is_open(codes)

    def _scatter(self) -> Iterator[Codes]:
        """Random settings, and nearer ones where those would be refused or fail."""
        shape, rng, model = self._shape, self._rng, self.model
        if not model.observations:
            if self._heard >= 4 and rng.random() < 0.5:
                yield from itertools.islice(near_corners(shape, rng), 100)
            yield from (shape.draw(rng) for _ in range(200))
            return
        best = model.observations[-1].codes
        for nearness in np.geomspace(1, 1 / shape.n, 12):
            drawn = shape.draws(rng, 40)
            drawn = np.where(rng.random(drawn.shape) < nearness, drawn, best)
            chances = model.failures.log_chance(drawn, model.encoding(drawn))
            yield from drawn[chances > math.log(_LEAST_CHANCE)]

    def _most_promising(self) -> Codes | None:
        rng, model = self._rng, self.model
        for codes, belief in itertools.product(self._pending[self._expected :], model.beliefs):
            belief.expect(model.row(codes))
        self._expected = len(self._pending)
        front, smoothness = self.front(), model.smoothness
        best = front[rng.integers(len(front))] if front else self._best()
        stagnation = min(1, self._misses / max(_LEAST_MISSES_TO_STAGNATE, self._shape.n / 2))
        # Amid chaos a miss means little.
        stagnation *= 0 if model.aims[0].process.is_chaotic else 1 - _SMOOTH_DISCOUNT * smoothness
        growth = (_MOST_EXPLORATION / _LEAST_EXPLORATION) ** (stagnation * rng.random())
        exploration = _LEAST_EXPLORATION * growth * _SMOOTH_EXPLORATION**smoothness
        worth = self._worth(best, exploration * _GUIDED_EXPLORATION**model.guidance)
        start, held = self._ready_to_wake(best), None
        if rng.random() < _DETOUR_SHARE * stagnation:
            held, start = self._detour(start)
        starts = self._starts(start, front)
        if held is None:
            return self._ascent.climb(worth, self._is_open, start, starts)
        starts[:, held] = start[held]

        def worth_on_detour(codes: Codes) -> Floats:
            return np.where(codes[:, held] == start[held], 0, -_DETOUR_PENALTY) + worth(codes)

        return self._ascent.climb(worth_on_detour, self._is_open, start, starts)

    def _best(self) -> Codes:
        """The setting to improve on, which may be a pending one."""
        model = self.model
        if not model.observations:
            return self._earlier[0]
        best = model.observations[int(model.means().argmax()) if model.is_noisy else -1].codes
        if (belief := model.aims[0].belief) and (pending := self._likely_pending()):
            leads, _ = belief.gains_over(model.row(best))(model.encoding(np.array(pending)))
            return pending[leads.argmax()] if leads.max() > 0 else best
        return best

    def _likely_pending(self) -> list[Codes]:
        """Those that are expected to count."""
        if self.model.aspects.is_one_order or not self._pending:
            return self._pending
        codes = np.array(self._pending)
        return list(codes[self.model.log_chance(codes) > math.log(0.5)])

    def _worth(self, best: Codes, exploration: float) -> Worth:
        return self._acquisition.worth(self.model, best, self._likely_pending(), exploration)

    def _starts(self, start: Codes, front: list[Codes]) -> Codes:
        """Where the ascent may begin."""
        at_random = _RANDOM_CANDIDATES if self._shape.n <= _FEW_CHOICES else 0
        starts = [start, *self._earlier, self._shape.draws(self._rng, at_random)]
        if self.observations and (count := round(_JOINT_STEPS * self.model.smoothness)):
            starts.append(self._along_the_best(start, count))
        if count := self._acquisition.crosses:
            starts.append(self._crosses(front or [start], count))
        return np.vstack(starts)

    def _crosses(self, parents: list[Codes], count: int) -> Codes:
        """Of two parents each, with a new value for a choice or so."""
        shape, rng = self._shape, self._rng
        first, second = np.array(parents)[rng.integers(len(parents), size=(2, count))]
        crosses = np.where(rng.random(first.shape) < 0.5, first, second)
        return np.where(rng.random(first.shape) < 1 / shape.n, shape.draws(rng, count), crosses)

    def _best_of_few(self) -> Codes | None:
        shape, crosses = self._shape, self._crosses(self._pending, _FEW_CANDIDATES)
        best = self.observations[-1].codes if self.observations else self._earlier[0]
        worths = self._worth(best, _LEAST_EXPLORATION)(crosses)
        ahead = map(shape.canonical, itertools.chain(crosses[np.argsort(-worths)], self._scatter()))
        return next(filter(self._is_open, ahead), None)

    def _ready_to_wake(self, codes: Codes) -> Codes:
        """Each inactive choice gets its value from the best observation in which it was active."""
        if not self._shape.has_conditions:
            return codes
        rows = np.array([codes, *(each.codes for each in reversed(self.observations))])
        return np.take_along_axis(rows, self._shape.active(rows).argmax(axis=0)[None], 0).ravel()

    def _along_the_best(self, best: Codes, count: int) -> Codes:
        """Steps of many lengths in all ordered choices at once, spread as the best settings are.

        They follow a valley that runs across the choices, which single changes cannot.
        """
        rng, shape = self._rng, self._shape
        few = np.array([each.codes for each in self.observations[-_BEST_FEW:]])
        offsets = (few - best) * (shape.in_order(few) & shape.active(few))
        steps = rng.normal(size=(count, len(few))) @ offsets / math.sqrt(len(few))
        steps *= np.exp(rng.uniform(*_LOG_STEP_LENGTHS, (count, 1)))
        return shape.stepped(best, np.rint(steps).astype(np.int64))

    def _detour(self, best: Codes) -> tuple[int, Codes]:
        """Another value for a choice that matters, the likelier the less it has been tried."""
        singles = self._ascent.singles(best)
        positions = (singles != best).argmax(axis=1)
        values = singles[np.arange(len(singles)), positions]
        seen = np.array([each.codes for each in self.observations])
        tried = (seen[:, positions] == values).sum(axis=0)
        odds = self.model.relevance[positions] / np.bincount(positions)[positions] / (1 + tried)
        pick = self._rng.choice(len(odds), p=odds / odds.sum())
        return positions[pick], singles[pick]
