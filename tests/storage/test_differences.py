"""A study refuses a space in which its answers would mean something else, and says what changed."""

import re

import pytest

import rankbox
from rankbox.spaces.files import read_space

SPACE = {
    "opt": ["a", "b", "c"],
    "threads": [1, 2, 4],
    "block": range(10),
    "word": list("mnopqrstu"),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


def assert_refused(space, changed, path, difference):
    rankbox.maximize(lambda s: 0, space, budget=2, study=path)
    before = path.read_bytes()
    with pytest.raises(rankbox.StudyError, match=re.escape(difference)):
        rankbox.maximize(pytest.fail, changed, study=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("changed", "difference"),
    [
        (SPACE | {"lto": [False, True]}, "lto is new"),
        (dict(list(SPACE.items())[1:]), "opt is gone"),
        (SPACE | {"threads": [1, 2, 8]}, "threads took 1, 2, 4 and now takes 1, 2, 8"),
        (SPACE | {"threads": [True, 2, 4]}, "now takes True, 2, 4"),
        (SPACE | {"opt": ["a", "c", "b"]}, "now takes 'a', 'c', 'b'"),
        (SPACE | {"block": range(10**9)}, "now takes 0, 1, 2, ..., 999999999"),
        (SPACE | {"word": list("mnopXrstu")}, "in word, 'q' is gone; in word, 'X' is new"),
        (dict(reversed(SPACE.items())), "were in the order opt, threads, block, word"),
        (4, "named choices (opt, threads, block, word), not for n = 4 bits"),
    ],
)
def test_a_changed_space(changed, difference, path):
    assert_refused(SPACE, changed, path, difference)


@pytest.mark.parametrize(
    ("name", "text", "old", "new", "difference"),
    [
        ("s.txt", "-a\n-b", "-b", "-c", "-b is gone; -c is new"),
        ("s.txt", "-a\n-b", "-a\n-b", "-b\n-a", "the same in another order"),
        ("s.txt", "-x | -y | -z", "-y", "-w", "-x | -w | -z is new"),
        ("s.toml", '[choices]\na = {values = [1, 2], arg = "-j{}"}', "-j", "-k", "the arg '-k{}'"),
        ("s.toml", "[choices]\na = {from = 0, to = 1, step = 0.5}", "0.5", "0.25", "0.0, 0.25, "),
    ],
)
def test_a_changed_file(name, text, old, new, difference, path):
    def space(text):
        path.with_name(name).write_text(text)
        return read_space(path.with_name(name))

    assert_refused(space(text), space(text.replace(old, new)), path, difference)


@pytest.mark.parametrize("same", [{"threads": [4, 2, 1]}, {"block": list(range(10))}])
def test_the_same_numbers_may_be_listed_otherwise(same, path):
    def f(setting):
        return setting["threads"] + setting["block"]

    rankbox.maximize(f, SPACE, budget=5, seed=1, study=path)
    earlier = rankbox.read_study(path).observations
    rankbox.maximize(f, SPACE | same, budget=8, study=path)
    stored = rankbox.read_study(path).observations
    assert (stored[:5], len(stored)) == (earlier, 8)
    assert all(f(setting) == score for setting, score in stored)
