"""The search over instances, driven as a study drives it."""

import dataclasses
import itertools
from collections import Counter

import numpy as np
import pytest

import rankbox
from rankbox.algorithms.auto.instances.search import InstanceSearch
from rankbox.model import Context, Handle, Model, Shape
from rankbox.model.context import Feed, Proposal
from rankbox.model.rules import RunModel
from rankbox.model.shape import Conditions
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings

SHAPE = Shape(6, [2, 2, 3, 3, 9, 9], [False] * 4 + [True] * 2)
BEST = np.array([1, 0, 2, 1, 6, 3])


def start(shape=SHAPE, instances=30, seed=0, opening=None, is_noisy=False):
    opening = [np.zeros(shape.n, np.int64)] if opening is None else opening
    feed, named = Feed(instances=instances, first=opening), []
    rng = np.random.default_rng(seed)
    search = InstanceSearch(
        Context(shape.n, rng, None, None, is_noisy, named.append, shape, feed=feed), feed
    )
    search.named = named
    next(search.search())
    return search


def loss(codes):
    return float((codes[:4] != BEST[:4]).sum() + np.abs(codes[4:] - BEST[4:]).sum() / 4)


def erratic(codes, instance, scatter=0.5):
    luck = np.random.default_rng([instance, *codes.tolist()]).normal()
    return 10.0 ** (instance % 4) * np.exp(loss(codes) + scatter * luck)


def tell(search, codes, instance, cost):
    # The point goes unpacked, whatever the shape.
    rules = RunModel(len(codes), Model(), Shape(len(codes), 9))
    search.hear([Handle(codes, None if cost is None else -cost, rules)], [instance])


def favourite(search):
    return search.named[-1].bits


def drive(search, cost, runs, width=1, looks=False):
    """Answers the oldest of `width` running trials. Returns the runs in the order of proposal."""
    made, running = [], []
    while True:
        while len(running) < width and len(made) < runs and (run := search.propose(running)):
            running.append(run)
            made.append((tuple(run.codes.tolist()), run.instance))
        if not running:
            return made
        run = running.pop(0)
        tell(search, run.codes, run.instance, cost(run.codes, run.instance))
        if looks:
            search._feed.leads(run.codes, BEST[None])


@pytest.mark.parametrize("width", [1, 8])
def test_it_finds_a_good_setting_and_spends_little_on_poor_ones(width):
    search = start()
    made = drive(search, erratic, 120, width)
    runs = Counter(key for key, _ in made)
    assert loss(favourite(search)) <= 0.25
    assert runs[tuple(favourite(search))] >= 3
    assert np.mean([count for key, count in runs.items() if loss(np.array(key)) >= 2]) < 1.5
    assert len(set(made)) == len(made)
    assert len({i for _, i in made[:30]}) < len({i for _, i in made})


def test_neither_a_rescaling_of_each_instance_nor_a_look_at_the_leads_changes_a_run():
    def rescaled(codes, instance):
        return (np.log, np.sqrt, lambda x: -1 / x)[instance % 3](
            erratic(codes, instance)
        ) - instance

    assert drive(start(), erratic, 70, 3) == drive(start(), rescaled, 70, 3, looks=True)


@pytest.mark.parametrize("seed", range(8))
def test_a_small_space_is_exhausted_without_a_repeat(seed):
    rng = np.random.default_rng(seed)
    refused = rng.random((2, 3, 3)) < 0.3
    conditions = Conditions(lambda rows: (rows[:, :1] == 1) | [True, True, False], np.zeros(3, int))
    shape = Shape(3, [2, 3, 3], False, lambda codes: not refused[tuple(codes)], conditions)
    instances = 1 + seed % 3
    costs = rng.integers(6, size=(2, 3, 3, instances))
    search = start(shape, instances, seed, opening=[])
    made = drive(search, lambda codes, i: int(costs[*codes, i]), 1000, width=1 + seed % 4)
    settings = [x for x in np.ndindex(2, 3, 3) if shape.is_setting(np.array(x))]
    assert sorted(made) == list(itertools.product(settings, range(instances)))
    own = costs[tuple(favourite(search))]
    assert not any((costs[x] <= own).all() and (costs[x] < own).any() for x in settings)


def test_under_noise_runs_repeat_but_not_while_they_run():
    search, rng = start(Shape(1), 2, is_noisy=True), np.random.default_rng(0)
    assert len(drive(search, lambda codes, _: rng.normal() - codes[0], 40, width=2)) == 40
    assert favourite(search).tolist() == [1]
    running = []
    while run := search.propose(running):
        running.append(run)
    assert sorted((run.codes[0], run.instance) for run in running) == [
        (0, 0),
        (0, 1),
        (1, 0),
        (1, 1),
    ]


def test_the_opening_goes_first():
    opening = [BEST * 0, BEST, BEST // 2]
    made = drive(start(opening=opening), erratic, 3, width=3)
    assert [key for key, _ in made] == [tuple(codes) for codes in opening]


@pytest.mark.parametrize("width", [1, 12])
def test_a_broken_instance_is_dropped_and_blames_no_setting(width):
    def cost(codes, instance):
        return None if instance in (0, 3) else float(codes.sum())

    search = start(instances=5)
    made = drive(search, cost, 60, width)
    assert len({i for _, i in made[:12]}) > 2
    assert sum(i in (0, 3) for _, i in made) <= 8
    assert made[0] == ((0,) * 6, 0)
    assert not favourite(search).any()


def test_a_setting_that_fails_where_another_works_is_not_the_favourite():
    search, fast, slow = start(instances=6), BEST, BEST * 0
    for instance in range(5):
        tell(search, fast, instance, 1)
        tell(search, slow, instance, 2)
    tell(search, fast, 5, None)
    assert (favourite(search) == fast).all()
    tell(search, slow, 5, 2)
    assert (favourite(search) == slow).all()


def test_one_lucky_run_does_not_make_a_favourite():
    search, steady, lucky = start(), BEST, BEST // 2
    for instance in range(4):
        tell(search, steady, instance, 2)
        tell(search, BEST * 0, instance, 3)
    tell(search, lucky, 0, 1)
    assert (favourite(search) == steady).all()


def test_scores_that_are_only_pass_or_fail_are_enough():
    def has_missed(codes, instance):
        return int(np.random.default_rng([instance, *codes.tolist()]).normal(1.5) < loss(codes))

    search = start()
    drive(search, has_missed, 150, width=4)
    assert loss(favourite(search)) <= 0.75


def test_it_goes_on_from_any_answers():
    search, rng = start(instances=8), np.random.default_rng(1)
    told = {(tuple(x.tolist()), i) for x in (SHAPE.draw(rng) for _ in range(60)) for i in range(4)}
    for key, instance in sorted(told):
        tell(search, np.array(key), instance, erratic(np.array(key), instance, 0.1))
    assert loss(favourite(search)) == min(loss(np.array(key)) for key, _ in told)
    assert told.isdisjoint(drive(search, erratic, 20))


def test_in_a_long_study_the_favourite_need_not_be_the_one_with_most_runs():
    search = start(instances=40)
    for instance in range(40):
        for codes in [BEST * 0, BEST // 2] + [BEST] * (instance < 6):
            tell(search, codes, instance, loss(codes))
    for _ in range(2000):
        tell(search, BEST * 0, 39, loss(BEST * 0))
    assert (favourite(search) == BEST).all()


def test_an_instance_gets_fewer_runs_where_each_favours_other_settings_than_among_erratic_ones():
    def choosy(codes, instance):
        return np.random.default_rng(instance).normal(1, 3, 24) @ codes

    def wild(codes, instance):
        return np.random.default_rng([instance, *codes.tolist()]).normal(codes.sum(), 3)

    def most_runs(cost):
        made = drive(start(Shape(24), 60, opening=[]), cost, 300, width=4)
        return max(Counter(instance for _, instance in made).values())

    assert 1.5 * most_runs(choosy) < most_runs(wild)


def test_a_study_over_instances_runs_the_algorithm_of_its_settings():
    heard = []

    def in_turn(context):
        context.feed.listen = lambda *news: heard.extend(zip(*news, strict=True))
        yield []
        for instance in range(context.feed.instances):
            yield [Proposal(BEST, instance)]

    settings = Settings.checked(SHAPE, instances=["p", "q"], budget=2)
    loop = Loop(dataclasses.replace(settings, algorithm=rankbox.algorithm()(in_turn)), None)
    while trial := loop.ask():
        loop.tell(trial.number, 1)
    assert [(rank.bits.tolist(), i) for rank, i in heard] == [(BEST.tolist(), i) for i in (0, 1)]


def test_patience_after_an_added_result_is_the_same_in_a_study_that_was_opened_anew(tmp_path):
    def trials_after_adding(path, reopens):
        options = {"instances": range(20), "patience": 16, "budget": 40, "seed": 1}
        study, tried = rankbox.Study({"a": range(3)}, path, **options), []
        while trial := study.ask():
            study.tell(trial, -trial.x["a"])
            tried.append((trial.x, trial.instance))
            if len(tried) == 7:
                study.add({"a": 2}, -2, instance=5)
            if reopens and len(tried) == 8:
                study.close()
                study = rankbox.Study({"a": range(3)}, path, **options)
        return tried

    kept_open = trials_after_adding(tmp_path / "open", reopens=False)
    assert kept_open == trials_after_adding(tmp_path / "anew", reopens=True)
    assert 16 < len(kept_open) < 40
