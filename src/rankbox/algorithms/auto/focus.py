"""The model in a space that is too large for it: it refines the few choices that matter.

Other proposals probe for more such choices, or move all the rest a little. All of it follows from
the answers alone, so a process that inherits them goes on where the last one stopped.
"""

import dataclasses
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from rankbox.algorithms.auto.aspect_model import Observation
from rankbox.algorithms.auto.forecast import Forecast
from rankbox.algorithms.auto.screening import screen
from rankbox.model import Context, Handle, Shape
from rankbox.model.allowed import near_corners
from rankbox.model.kinds.kind import Codes, Floats, Rng
from rankbox.model.ranking import midranks
from rankbox.model.shape import Rule

# So many answers are held: the best quarter of them, and the latest.
WINDOW = 256
_RANDOM_STARTS = 12
# So many of each earlier study's best settings go first.
_EARLIER_BEST = 3
# A new focus needs a new model, so the answers are screened again only after a tenth more.
_GROWTH = 1.1
# A few dominant choices among n first show within about so many times log2 n answers.
_ANSWERS_PER_BIT = 4
# The rest is tuned on DEVELOPED_ON in bench/problems/large_spaces.py.
_LEAST_EXPLAINED = 0.5
# The shares of the proposals that refine, shift, nudge, scatter and probe.
_SHARES = 0.45, 0.12, 0.13, 0.1, 0.2
_SHARES_IF_LOST = 0.05, 0.1, 0.35, 0.15, 0.35
_SHARES_IF_BROAD = 0.85, 0.05, 0.0, 0.0, 0.1
_HALVES, _NEAR_CORNERS = 0.7, 0.2
# The deviation of a nudge, as a share of the range.
_LEAST_NUDGE, _MOST_NUDGE = 0.03, 0.2
_TRIES = 60
# The model's cost grows with the settings that it must tell apart in one batch.
_MOST_REFINED_AT_ONCE = 32
# The model takes in all choices at once up to these numbers, at a few milliseconds a proposal.
_MOST_AT_ONCE, _MOST_OTHER_CHOICES = 128, 32


def needs_focus(shape: Shape) -> bool:
    """The items of a compound cannot be taken apart."""
    is_large = shape.n > _MOST_AT_ONCE or int((shape.sizes > 2).sum()) > _MOST_OTHER_CHOICES
    return is_large and not shape.compounds


class Focus:
    """Stands in for a `Forecast`."""

    def __init__(self, context: Context, is_open: Rule) -> None:
        self._context, self._is_open = context, is_open
        self._shape, self._rng = context.shape, context.rng
        self.is_sharp = False
        """Whether a few choices explain most of the ranks."""
        self._found: list[int] = []
        self._choices: list[int] = []
        """Those that the model sees."""
        self._held: list[Observation] = []
        """From the worst to the best, failures included."""
        self._heard = self._screened = self._refined = 0
        self._model: Forecast | None = None
        self._means: Floats | None = None
        self._best: Codes = np.zeros(0)
        self._earlier = [x for study in context.earlier for x in study.leaders()[:_EARLIER_BEST]]

    @property
    def observations(self) -> list[Observation]:
        """Those that worked, from the worst to the best."""
        return [answer for answer in self._held if not answer.rank.failed]

    @property
    def is_blind(self) -> bool:
        """Whether all answers tie, as failures do."""
        return not self._held or self._held[0].rank == self._held[-1].rank

    @property
    def is_broad(self) -> bool:
        """Whether the model sees all choices, since no few stand out."""
        return len(self._choices) == self._shape.n

    def hear(self, answers: Sequence[tuple[Codes, Handle]]) -> None:
        if not answers:
            return
        for codes, rank in answers:
            self._heard += 1
            self._held.append(Observation(codes, rank, self._heard))
        self._means, self._refined = None, 0
        self._held = _windowed(self._held)
        if self._model:
            self._model.hear([(codes[self._choices], rank) for codes, rank in answers])

    def front(self) -> list[Codes]:
        """It serves one aim only."""
        return []

    def means(self) -> Floats:
        """For each observation, the mean merit of its repeats and of the model's opinion."""
        if self._means is None:
            observations, opinions = self.observations, {}
            if self._model and self._model.observations:
                places = self._model.means().argsort().argsort() + 0.5
                keys = [each.codes.tobytes() for each in self._model.observations]
                opinions = dict(zip(keys, (places / len(places)).tolist(), strict=True))
            keys = [each.codes.tobytes() for each in observations]
            totals, counts = defaultdict[bytes, float](float), Counter(keys)
            for key, merit in zip(keys, _merits(observations).tolist(), strict=True):
                totals[key] += merit
            parts = (each.codes[self._choices].tobytes() for each in observations)
            priors = np.array([opinions.get(part, 0.5) for part in parts])
            sums = priors + [totals[key] for key in keys]
            self._means = sums / [counts[key] + 1 for key in keys]
        return self._means

    def propose(self) -> Codes | None:
        """An open setting, or None if it finds none."""
        while self._earlier and self._heard < _RANDOM_STARTS:
            first = self._earlier.pop(0)
            if self._is_open(first) and not any((first == own.codes).all() for own in self._held):
                return first
        if not self._held or self._held[-1].rank.failed:
            return next(filter(self._is_open, self._anywhere()), None)
        self._best = self._held[-1].codes
        if self._context.noisy:
            self._best = self.observations[int(self.means().argmax())].codes
        if self.is_blind or self._heard < _RANDOM_STARTS:
            return self._scatter()
        if self._heard >= min(_GROWTH * self._screened, self._screened + WINDOW // 8):
            self._refocus()
        shares = _SHARES_IF_BROAD if self.is_broad else _SHARES if self._found else _SHARES_IF_LOST
        ways = self._refine, self._shift, self._nudge, self._scatter, self._probe_rest
        codes = ways[self._rng.choice(len(ways), p=shares)]()
        return self._probe_rest() if codes is None else codes

    def _refocus(self) -> None:
        """Failures would drown what the other answers show, so those are screened apart too."""
        shape, working = self._shape, self.observations
        findings = [
            screen(shape, np.array([answer.codes for answer in held]), _merits(held), self._best)
            for held in ([self._held] if len(working) == len(self._held) else [self._held, working])
        ]
        self._screened = self._heard
        self._found = sorted({choice for finding in findings for choice in finding.choices})
        self.is_sharp = max(finding.explained for finding in findings) >= _LEAST_EXPLAINED
        is_overdue = self._heard >= _ANSWERS_PER_BIT * math.log2(shape.n)
        if is_overdue and not self.is_sharp and shape.n <= _MOST_AT_ONCE:
            choices = list(range(shape.n))
        else:
            counts = shape.active(self._best) & (shape.sizes > 1)
            choices = sorted(i for i in {*self._found, *findings[0].runners_up} if counts[i])
        if choices != self._choices:
            self._choices, self._means = choices, None
            self._model = self._new_model() if choices else None

    def _new_model(self) -> Forecast:
        shape, choices = self._shape, self._choices
        if not self.is_broad:
            sizes, ordered = shape.sizes[choices], shape.ordered[choices]
            shape = Shape(len(choices), sizes, ordered, unset=shape.unset[choices])
        earlier = [study.of_choices(choices) for study in self._context.earlier]
        part = dataclasses.replace(
            self._context, n=shape.n, shape=shape, feed=None, earlier=earlier
        )
        model = Forecast(part, lambda x: self._is_open(self._whole(x)))
        in_order = sorted(self._held, key=lambda each: each.number)
        model.hear([(each.codes[choices], each.rank) for each in in_order])
        return model

    def _whole(self, part: Codes) -> Codes:
        codes = self._best.copy()
        codes[self._choices] = part
        return codes

    def _refine(self) -> Codes | None:
        if not self._model or self._refined >= _MOST_REFINED_AT_ONCE:
            return None
        if (feed := self._context.feed) and not self._refined:
            for each in feed.running[-_MOST_REFINED_AT_ONCE:]:
                self._model.expect(each.codes[self._choices])
        self._refined += 1
        part = self._model.propose()
        return None if part is None else self._whole(part)

    def _shift(self) -> Codes | None:
        """Move the ordered choices out of focus toward the mean of the better settings.

        That averages out what they hold by chance, as recombination does in an evolution strategy.
        """
        shape, rng, answers = self._shape, self._rng, self.observations
        table = np.array([answer.codes for answer in answers], float)
        steps = (table - self._best) * shape.in_order(table)
        # Values that were copied from the best setting say nothing of their own.
        weights = np.linspace(0, 1, len(steps))[:, None] * (steps != 0)
        pull = (weights * steps).sum(axis=0) / (weights.sum(axis=0) + 1e-9)
        pull[self._found] = 0
        codes = shape.stepped(self._best, np.rint(pull * rng.random() ** 0.5))
        return codes if (codes != self._best).any() and self._is_open(codes) else None

    def _nudge(self) -> Codes | None:
        """A small step in each ordered choice out of focus. Idle ones cost it nothing."""
        shape, rng = self._shape, self._rng
        deviation = _LEAST_NUDGE * (_MOST_NUDGE / _LEAST_NUDGE) ** rng.random()
        steps = np.rint(rng.normal(0, deviation * (shape.sizes - 1))) * shape.in_order(self._best)
        steps[self._found] = 0
        codes = shape.stepped(self._best, steps)
        return codes if steps.any() and self._is_open(codes) else None

    def _scatter(self) -> Codes | None:
        return self._probe(1, spared=[])

    def _probe_rest(self) -> Codes | None:
        """Half of them tell most if few matter, and fewer are better if many do."""
        is_half = self._rng.random() < _HALVES
        return self._probe(0.5 if is_half else self._shape.n ** -self._rng.random(), self._found)

    def _probe(self, rate: float, spared: Sequence[int]) -> Codes | None:
        return next(filter(self._is_open, self._redrawn(rate, spared)), None)

    def _redrawn(self, rate: float, spared: Sequence[int]) -> Iterator[Codes]:
        """The best setting with this share of its choices drawn anew, and then with ever fewer."""
        shape, rng, best = self._shape, self._rng, self._best
        for share in np.geomspace(rate, min(rate, 2 / shape.n), _TRIES):
            is_drawn = rng.random(shape.n) < share
            is_drawn[list(spared)] = False
            yield np.where(is_drawn, shape.draw(rng), best)
            if shape.has_rule:
                yield _traded(shape, best, np.flatnonzero(is_drawn), rng)

    def _anywhere(self) -> Iterator[Codes]:
        shape, rng = self._shape, self._rng
        if self._heard >= _RANDOM_STARTS and rng.random() < _NEAR_CORNERS:
            yield from itertools.islice(near_corners(shape, rng), _TRIES)
        yield from (shape.draw(rng) for _ in range(_TRIES))


def _windowed(observations: list[Observation]) -> list[Observation]:
    """The best quarter of a window and the latest, from the worst to the best."""
    ranked = sorted(observations, key=lambda each: each.rank)
    rest = sorted(each.number for each in ranked[: -WINDOW // 4])
    dropped = set(rest[: max(0, len(ranked) - WINDOW)])
    return [each for each in ranked if each.number not in dropped]


def _traded(shape: Shape, codes: Codes, positions: Codes, rng: Rng) -> Codes:
    """These choices trade values with those of their size, which keeps a count or a sum."""
    sizes, child = shape.sizes[positions], codes.copy()
    shuffled = np.lexsort((rng.random(len(sizes)), sizes))
    child[positions[sizes.argsort(kind="stable")]] = codes[positions[shuffled]]
    return child


def _merits(observations: Sequence[Observation]) -> Floats:
    """The share of them that each one beats."""
    return np.array([own / len(observations) for own in midranks([o.rank for o in observations])])
