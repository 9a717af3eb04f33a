"""Rules and conditions that read an order, a subset or shares."""

import itertools
import json
import random
import re

import pytest

import rankbox
from rankbox.spaces.files import read_space

CHOICES = """[choices]
p = { order = ["a", "b", "c"] }
s = { subset = ["x", "y", -1], most = 2, ordered = true, when = "not before(p, 'c', 'a')" }
"""
OTHERS = 'u = { subset = ["x", "y"] }\nm = { shares = ["x", "y"] }\nn = [1, 2]'


@pytest.fixture
def written(tmp_path):
    def write(choices, *rules):
        (path := tmp_path / "space.toml").write_text(f"rules = {json.dumps(rules)}\n{choices}")
        return path

    return write


def tried(space, f=lambda x: 0, **options):
    seen = []
    result = rankbox.minimize(lambda x: seen.append(x) or f(x), space, seed=1, **options)
    return seen, result


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("before(p, 'b', 'a')", lambda p, s: p.index("b") < p.index("a")),
        ("-1 in s", lambda p, s: s is None or -1 in s),
        ("'x' not in s and len(s) == 1", lambda p, s: s in (None, ("y",), (-1,))),
        ("before(s, 'y', 'x')", lambda p, s: s != ("x", "y")),
        (
            "('x' in s) + before(p, 'a', 'b') == 2",
            lambda p, s: s is None or ("x" in s and p[0] == "a"),
        ),
    ],
)
def test_the_search_tries_each_allowed_setting_once_and_then_ends(rule, holds, written):
    subsets = [own for n in range(3) for own in itertools.permutations(["x", "y", -1], n)]
    settings = [
        (p, s)
        for p in itertools.permutations("abc")
        for s in (subsets if p.index("a") < p.index("c") else [None])
    ]
    seen, result = tried(written(CHOICES, rule))
    assert sorted(((x["p"], x.get("s")) for x in seen), key=repr) == sorted(
        (own for own in settings if holds(*own)), key=repr
    )
    assert result.stop == "exhausted"


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("before(p, 'a', 'z')", "'z' is no item of p"),
        ("before(p, 'a', 'a')", "names 'a' twice"),
        ("before(p, a, b)", "with a text in quotes"),
        ("before(p, 'a')", "before(p, 'a', 'b')"),
        ("before(q, 'a', 'b')", "unknown choice 'q'"),
        ("before(u, 'x', 'y')", "u is read as in 'a' in u or len(u)"),
        ("'z' in u", "'z' is no item of u"),
        ("p == 'a'", "p is read as in"),
        ("len(n) > 1", "n is neither"),
        ("'x' in m", "m is read as in m['a']"),
        ("m['z'] > 0", "'z' is no item of m"),
    ],
)
def test_a_rule_that_cannot_be_meant_is_refused(rule, words, written):
    with pytest.raises(ValueError, match=re.escape(words)):
        read_space(written(CHOICES + OTHERS, rule))


def test_precedences_that_no_draw_would_keep_do_not_stall_the_search(written):
    """Two chains of ten, against the listed order. One order in 10¹³ is allowed."""
    chains = [[*range(first, -1, -2)] for first in (18, 19)]
    rules = [f"before(p, {a}, {b})" for chain in chains for a, b in itertools.pairwise(chain)]
    items = random.Random(1).sample(range(20), 20)
    path = written(f"[choices]\np = {{ order = {items} }}", " and ".join(rules[:9]), *rules[9:])
    seen, result = tried(path, lambda x: sum(x["p"].index(i) for i in chains[0]), budget=50)
    assert len({x["p"] for x in seen}) == 50
    assert all([i for i in x["p"] if i in chain] == chain for x in seen for chain in chains)
    assert result.x["p"] == (*chains[0], *chains[1])


def test_tight_rules_on_a_subset_and_on_shares_do_not_stall_it_either(written):
    choices = f"s = {{ subset = {[*range(100)]}, most = 5 }}\nm = {{ shares = {[*'abcdef']} }}"
    rules = "97 in s and 98 in s and 99 in s", "len(s) == 5", "m['f'] >= 0.9", "m['a'] == 0"
    seen, result = tried(
        written(f"[choices]\n{choices}", *rules), lambda x: -x["m"]["b"], budget=40
    )
    assert len(set(map(repr, seen))) == 40
    assert all(x["s"][2:] == (97, 98, 99) and x["m"]["f"] >= 0.9 and not x["m"]["a"] for x in seen)
    assert result.value < -0.09
