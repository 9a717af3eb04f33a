"""The parts of `auto`, each alone."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

import rankbox
from rankbox.algorithms.auto.climber import Climber
from rankbox.algorithms.auto.distribution import Distribution, try_distribution
from rankbox.algorithms.auto.groups import sift
from rankbox.algorithms.auto.linkage import linkage_tree
from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.memory import Memory
from rankbox.algorithms.auto.moves import chain, flip_levels


def run(part, f, x0, seed=1):
    """What `part(climber)` returns when the climber starts at x0, and the run's result."""
    outcome = []

    def search(context):
        memory = Memory(context)

        def turn():
            start = yield from memory.ask_one(memory.start)
            outcome.append((yield from part(Climber(memory, start))))

        for memory.round in turn():
            yield from memory.evaluate_round()

    result = rankbox.maximize(f, len(x0), search, 10**5, seed=seed, x0=x0)
    return outcome[0], result


@given(st.lists(st.sampled_from([0, 0, 0, 1, -1]), min_size=1, max_size=40), st.integers(1, 40))
def test_sifting_finds_just_the_switches_that_matter_for_no_more_than_a_sweep(signs, size):
    n = len(signs)
    weights = np.array(signs) * 2 ** np.arange(n)
    groups = [range(n)[i : i + size] for i in range(0, n, size)]
    steps, result = run(lambda c: sift(c.memory, c.at, groups), lambda x: weights @ x, [0] * n)
    found = [(step.position, step.before.rank < step.after.rank) for step in steps]
    assert found == [(i, sign > 0) for i, sign in enumerate(signs) if sign]
    assert result.queries <= n + 1


@given(st.integers(0, 2**32))
def test_a_climb_ends_at_a_local_optimum(seed):
    rng = np.random.default_rng(seed)
    couplings = rng.normal(size=(15, 15))

    def climb(climber):
        yield from climber.climb()
        return climber.at.point

    def f(x):
        return x @ couplings @ x

    x, _ = run(climb, f, rng.integers(2, size=15), seed)
    assert all(f(x ^ flip) < f(x) for flip in np.eye(15, dtype=np.uint8))


def test_flipping_a_level_leaves_a_trap():
    def trap(x):
        return 10 * x[5:].sum() + (6 if x[:5].all() else 4 - int(x[:5].sum()))

    assert run(flip_levels, trap, [0] * 5 + [1] * 15)[1].x.all()


def test_links_are_the_true_neighbours_on_a_hidden_ring():
    ring = np.random.default_rng(1).permutation(40)

    def learn(climber):
        links = Links(climber.memory)
        for _ in range(6):
            yield from links.learn(climber.at.point, ring[1])
        return links.of[ring[1]]

    linked, _ = run(learn, lambda x: (x[ring] == np.roll(x[ring], 1)).sum(), [0] * 40)
    assert sorted(linked) == sorted(ring[[0, 2]])


def test_a_chain_crosses_a_plateau_along_the_links():
    def follow(climber):
        links = Links(climber.memory)
        links.is_promising = lambda switch: False
        links.of.update({i: [(i - 1) % 20, (i + 1) % 20] for i in range(20)})
        return (yield from chain(climber, links, 0)).point

    end, _ = run(follow, lambda x: (x == np.roll(x, 1)).sum(), [1] * 5 + [0] * 15)
    assert not end.any()


@given(st.integers(3, 12), st.integers(0, 2**32))
def test_clusters_are_scipys_average_linkage(size, seed):
    distances = np.random.default_rng(seed).random(size * (size - 1) // 2)
    _, nodes = hierarchy.to_tree(hierarchy.linkage(distances, "average"), rd=True)
    expected = [sorted(node.pre_order()) for node in nodes[size:-1]]
    assert [sorted(cluster) for cluster in linkage_tree(-squareform(distances))] == expected


def test_the_distribution_sees_through_ruggedness_that_stops_a_climber():
    def rugged(x):
        return int(x.sum()) + 2 * int(x.sum() % 2 == 0)

    def estimate(climber):
        distribution = Distribution(30, climber.memory.rng)
        for _ in range(30):
            yield from try_distribution(climber, distribution)

    assert run(Climber.drift, rugged, [0] * 30)[1].value == 2
    assert run(estimate, rugged, [0] * 30)[1].value == 32
