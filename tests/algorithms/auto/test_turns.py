"""Who proposes next, with stand-ins for the parts."""

import itertools
import math

import numpy as np
import pytest

import rankbox
from rankbox.algorithms.auto.memory import Memory
from rankbox.algorithms.auto.nearest_first import NearestFirst
from rankbox.algorithms.auto.turns import Part, take_turns
from rankbox.model import algorithm


class Stage:
    """Runs stand-ins on 8 bits. Each takes unused points, and `owners` tells whose they were."""

    def __init__(self, gainer=None):
        self.owners, self.idle_turns, self._gainer = [], 0, gainer
        self._points = iter(np.array(list(itertools.product((0, 1), repeat=8)), np.uint8))
        self._owner_of = {}

    def part(self, name, claim, points=1, rounds=1, fills=False):
        def turn():
            for _ in range(rounds):
                taken = list(itertools.islice(self._points, points))
                self._owner_of |= {point.tobytes(): name for point in taken}
                yield from self._memory.ask(taken)

        return Part(turn, claim if callable(claim) else lambda: claim, fills=fills)

    def dry_part(self, claim):
        """It asks only for the first point, again and again."""

        def turn():
            self.idle_turns += 1
            return self._memory.ask([np.zeros(8, np.uint8)])

        return Part(turn, lambda: claim)

    def run(self, *parts, budget=200, batch=1):
        @algorithm(handles_batches=True)
        def search(context):
            self._memory = Memory(context)
            return (yield from take_turns(self._memory, parts, NearestFirst(self._memory)))

        self.rounds = []
        with rankbox.Study(8, algorithm=search, budget=budget, batch=batch, seed=1) as study:
            while trials := list(iter(study.ask, None)):
                self.rounds.append([self._owner_of.get(trial.x.tobytes()) for trial in trials])
                for trial, owner in zip(trials, self.rounds[-1], strict=True):
                    self.owners.append(owner)
                    study.tell(trial, trial.number if owner and owner == self._gainer else 0)
            return study.result


@pytest.fixture
def stage():
    return Stage()


def test_turns_follow_the_claims_and_end_when_no_point_is_left(stage):
    result = stage.run(stage.part("small", 1), stage.part("large", 3), budget=1000)
    assert (result.queries, result.stop) == (256, "exhausted")
    assert abs(stage.owners.count("large") - 192) <= 2


def test_a_part_pays_for_each_query_of_its_turn(stage):
    stage.run(stage.part("short", 1), stage.part("long", 1, points=3, rounds=3))
    assert 0.4 < stage.owners.count("long") / 200 < 0.7


def test_a_part_without_a_claim_never_proposes(stage):
    result = stage.run(stage.part("never", 0), budget=1000)
    assert (result.queries, result.stop, set(stage.owners)) == (256, "exhausted", {None})


def test_an_infinite_claim_goes_next_and_of_two_the_earlier(stage):
    def between(start, end):
        return lambda: math.inf if start <= len(stage.owners) < end else 0

    stage.run(
        stage.part("-", 1000), stage.part("a", between(4, 6)), stage.part("b", between(2, 8)),
        budget=10,
    )  # fmt: skip
    assert "".join(stage.owners) == "--bbaabb--"


@pytest.mark.parametrize("batch", [1, 4])
@pytest.mark.parametrize("gainer", ["a", "b"])
def test_the_part_that_gains_gets_most_queries(gainer, batch):
    stage = Stage(gainer)
    stage.run(stage.part("a", 1, fills=True), stage.part("b", 1, fills=True), batch=batch)
    assert stage.owners.count(gainer) > 160


def test_a_part_that_has_stopped_gaining_gives_way_again():
    stage = Stage("a")

    def claim():
        if len(stage.owners) == 40:
            stage._gainer = None
        return 1

    stage.run(stage.part("a", claim), stage.part("b", 1))
    assert stage.owners[100:].count("b") >= 10


def test_a_batch_is_filled_by_one_turn_of_each_part_and_many_of_one_that_fills(stage):
    parts = [stage.part(name, 100, rounds=2) for name in "ab"]
    stage.run(*parts, stage.part("c", 1, fills=True), budget=60, batch=6)
    assert {"".join(sorted(owners)) for owners in stage.rounds} == {"abcccc"}


def test_a_batch_that_the_parts_cannot_fill_is_full_all_the_same(stage):
    stage.run(stage.part("a", 1), stage.part("never", 0, fills=True), budget=60, batch=6)
    assert min(map(len, stage.rounds[:-1])) >= 6


def test_a_part_that_finds_nothing_new_gets_fewer_turns_than_its_claim(stage):
    stage.run(stage.part("a", 1), stage.dry_part(1))
    assert stage.owners.count("a") == 200
    assert stage.idle_turns < 150


def test_a_part_that_insists_and_finds_nothing_new_does_not_hang_the_run(stage):
    result = stage.run(stage.dry_part(math.inf), budget=1000)
    assert (result.queries, result.stop) == (256, "exhausted")
