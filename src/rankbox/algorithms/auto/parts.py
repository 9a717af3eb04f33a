"""`auto`'s parts, and what each may claim of the queries. `turns.py` acts on these claims."""

import math
from collections.abc import Callable

from rankbox.algorithms.auto.climber import BATCH, Climber
from rankbox.algorithms.auto.distribution import Distribution, try_distribution
from rankbox.algorithms.auto.focus import needs_focus
from rankbox.algorithms.auto.guide import Guide
from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.memory import Memory, Turn
from rankbox.algorithms.auto.moves import flip_levels, follow_chains, mutate, shake
from rankbox.algorithms.auto.nearest_first import NearestFirst
from rankbox.algorithms.auto.opening import look
from rankbox.algorithms.auto.pyramid import Pyramid
from rankbox.algorithms.auto.turns import Part
from rankbox.algorithms.auto.walk import Walk
from rankbox.model import Context

# Group tests beat the model for as long as this share of the switches does nothing.
_LEAST_IDLE = 1 / 3
# Trials: enough to find a few dominant switches, and little beside a sweep of many.
_SHORT_LEAD = 32

# The claims are relative, and tuned on the problems in bench/ that are marked DEVELOPED_ON.
# A turn of these soon has nothing new to show, or pays only on rugged functions.
_LEVELS_CLAIM = _DISTRIBUTION_CLAIM = 1
# These cross plateaus, where gains come seldom.
_SHAKE_CLAIM = _DRIFT_CLAIM = 2
# The least, since it is blind. It has a claim from the start, so that a batch can be filled.
_MUTATE_CLAIM = 0.5
# These must pay for learning links or for a whole climb before they can gain.
_CHAINS_CLAIM, _PYRAMID_CLAIM = 6, 4
# Once blocks have shown, mixing them is nearly the only way up.
_BLOCKS_CLAIM = 24


class Team:
    """The parts, and what they have found out so far."""

    def __init__(self, context: Context) -> None:
        self.memory = memory = Memory(context)
        self.nearest = NearestFirst(memory)
        self._guide = Guide(context, memory)
        memory.learn(context.known)
        self._leader = Climber(memory, memory.best)
        self._is_front = context.aspects.is_front
        self._start_is_random, self._has_hints = context.x0 is None, bool(context.earlier)
        # A process that joins a shared study must not pay for the look again.
        self._has_looked = bool(context.feed and (context.known or context.feed.running[1:]))
        self._has_climbed = self._ties_are_common = False
        self._retested = memory.best

    def parts(self) -> list[Part]:
        """Of two infinite claims, the earlier one wins."""
        memory, leader, guide, nearest = self.memory, self._leader, self._guide, self.nearest
        links, distribution = Links(memory), Distribution(memory.n, memory.rng)
        pyramid = Pyramid(leader, links)

        def now_if(condition: bool) -> float:
            return math.inf if condition else 0

        def later(claim: float) -> Callable[[], float]:
            return lambda: claim if self._has_climbed else 0

        def pyramid_claim() -> float:
            return _BLOCKS_CLAIM if pyramid.has_blocks else _PYRAMID_CLAIM

        if self._is_front or memory.shape.compounds:
            return [
                Part(self._start, lambda: now_if(not self._has_looked)),
                Part(guide.propose, lambda: now_if(guide.leads) or guide.share(), fills=True),
                *([] if self._is_front else Walk(memory).parts()),
                Part(nearest.visit, nearest.share),
            ]
        distribution_claim = _DISTRIBUTION_CLAIM if memory.shape.is_bits else 0
        opening = self._start if self._has_hints else self._look
        return [
            Part(opening, lambda: now_if(not self._has_looked)),
            Part(self._sweep, lambda: now_if(self._is_time_to_sweep())),
            Part(guide.propose, lambda: now_if(self._model_leads()) or guide.share(), fills=True),
            Part(self._retest_idle, lambda: now_if(self._is_time_to_retest())),
            Part(lambda: flip_levels(leader), later(_LEVELS_CLAIM)),
            Part(lambda: shake(leader), later(_SHAKE_CLAIM)),
            Part(lambda: mutate(leader), lambda: _MUTATE_CLAIM, fills=True),
            Part(leader.drift, later(_DRIFT_CLAIM)),
            Part(lambda: follow_chains(leader, links), later(_CHAINS_CLAIM)),
            Part(lambda: try_distribution(leader, distribution), later(distribution_claim)),
            Part(pyramid.grow, lambda: pyramid_claim() if self._has_climbed else 0),
            Part(nearest.visit, lambda: nearest.share() if self._has_climbed else 0),
        ]

    def _start(self) -> Turn[None]:
        self._has_looked = True
        yield from self.memory.ask_one(self.memory.start)

    def _look(self) -> Turn[None]:
        self._ties_are_common = yield from look(self.memory, self._start_is_random)
        self._has_looked = True

    def _model_leads(self) -> bool:
        """A sweep of many plain switches ends a sum in n queries, so the model's lead is short."""
        memory, shape = self.memory, self.memory.shape
        is_plain = shape.is_bits and not (shape.has_rule or shape.has_conditions)
        is_short = is_plain and self._start_is_random and needs_focus(shape)
        is_over = is_short and len(memory) >= _SHORT_LEAD
        return self._guide.leads and (memory.has_failures or not is_over)

    def _is_time_to_sweep(self) -> bool:
        is_due = self._has_looked and not self._has_climbed
        return is_due and (self._ties_are_common or not self._model_leads())

    def _sweep(self) -> Turn[None]:
        """Try each switch in the order listed, and climb from there."""
        memory, leader = self.memory, self._leader
        # From the start, the look's flips come free. After more than a look, the best is better.
        leader.at = yield from memory.ask_one(memory.start)
        if len(memory) > 1 + BATCH:
            leader.catch_up()
        for wanted in leader.sweep(range(memory.n)):
            self._ties_are_common &= leader.idle_share >= _LEAST_IDLE
            if not self._is_time_to_sweep():
                return
            yield wanted
        yield from leader.climb()
        self._has_climbed, self._retested = True, memory.best

    def _is_time_to_retest(self) -> bool:
        return self._has_climbed and self._retested is not self.memory.best

    def _retest_idle(self) -> Turn[None]:
        """After a gain, switches that did nothing may have come to matter."""
        self._leader.move([self.memory.best])
        yield from self._leader.retest_idle()
        self._retested = self.memory.best
