"""`rankbox convert`, against ConfigSpace's readers and against what irace's rules say."""

import itertools
import json
import random
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from rankbox.cli import main
from rankbox.spaces.convert import convert
from rankbox.spaces.files import read_space

OLD = """
# The syntax of ParamILS and of SMAC up to 2.08
@1:mode {fast, slow,+} [slow]
restart{0,1}[0]
first-restart [1, 1000][100]il   # a comment
decay [.5, 1e0] [0.95]
lambda [0.001, 10] [1]l
noise {0.10,0.5,1e-3}[0.5]
only {yes}[yes]
Conditionals:
first-restart | restart in {1}
first-restart|@1:mode in {fast, +}
only | @1:mode in {+}
noise | only in {yes}
Forbidden:
{@1:mode=+, noise = 0.10}
{restart=1, @1:mode=slow}
"""
NEW = """
heat ordinal {cold, warm, hot} [warm]
a.b categorical {x, y, 3} [3]
a-b integer [0, 4] [1]
rate real [1e-5, 1] [0.00123456789]log
trees integer [1, 500] [7] log
rate | heat > cold && a.b != x || a-b in {0, 4}
trees | a-b < 2
{heat=hot, a-b=3}
"""


@pytest.fixture
def converted(tmp_path):
    def space_of(text):
        (tmp_path / "p.txt").write_text(text, "utf-8")
        (tmp_path / "p.toml").write_text(convert(tmp_path / "p.txt")[0], "utf-8")
        return read_space(tmp_path / "p.toml")

    return space_of


def words(space, codes):
    return [w for name, x in space.setting(codes).items() for w in space.arguments(name, x)]


def command_lines(space):
    points = map(np.array, np.ndindex(*space.shape.sizes.tolist()))
    return {" ".join(words(space, codes)) for codes in points if space.shape.allows(codes)}


def config_space(text, is_new):
    with warnings.catch_warnings(action="ignore"):
        from ConfigSpace.read_and_write import pcs, pcs_new

        return (pcs_new if is_new else pcs).read(text.splitlines())


def assert_same_settings(space, theirs):
    """Ours are theirs, with the same ones forbidden, and the defaults agree."""
    from ConfigSpace import Configuration
    from ConfigSpace.exceptions import ForbiddenValueError

    def configuration(codes):
        given = words(space, codes)
        values = {name[1:]: text for name, text in zip(given[::2], given[1::2], strict=True)}
        numbers = {k: json.loads(v) for k, v in values.items() if hasattr(theirs[k], "lower")}
        return Configuration(theirs, values | numbers)

    assert dict(configuration(space.defaults)) == dict(theirs.get_default_configuration())
    rng = np.random.default_rng(0)
    for codes in (space.shape.draw(rng) for _ in range(60)):
        if space.shape.allows(codes):
            configuration(codes).check_valid_configuration()
        else:
            with pytest.raises(ForbiddenValueError):
                configuration(codes)


@pytest.mark.parametrize("text", [OLD, NEW], ids=["old", "new"])
def test_a_pcs_file_has_the_settings_that_configspace_reads(converted, text):
    space, theirs = converted(text), config_space(text, text is NEW)
    assert_same_settings(space, theirs)
    logs = [getattr(choice.values, "log", False) for choice in space.choices]
    assert sum(logs) == sum(getattr(each, "log", False) for each in theirs.values()) == 2


@pytest.mark.parametrize("seed", range(8))
def test_random_conditions_mean_what_they_do_to_configspace(converted, seed):
    rng = random.Random(seed)
    lines = [f"p{i} ordinal {{z, b, k}} [z]" for i in range(6)]
    for child in range(3, 6):
        signs = ["== b", "> z", "< k", "== z"]  # Its reader cannot mix in, && and ||.
        a, b, c = (f"p{i} {rng.choice(signs)}" for i in rng.sample(range(child), 3))
        lines.append(
            f"p{child} | {a} {rng.choice(['&&', '||'])} {b} {rng.choice(['&&', '||'])} {c}"
        )
    text = "\n".join([*lines, f"{{p{rng.randrange(3)}=k, p{rng.randrange(3, 6)}=b}}"])
    assert_same_settings(converted(text), config_space(text, is_new=True))


PARENTS = 'm "-m" c (a, b)\nx "-x" i (1, 4) | m == "a"\nk "-k" o (1, 2, 4)\n'


# x is None where it is inactive. Each truth was also checked with irace 4.4.
@pytest.mark.parametrize(
    ("expression", "truth"),
    [
        ("x != 2", lambda m, x, k: x in (1, 3, 4)),
        ("!(x == 2)", lambda m, x, k: x in (1, 3, 4)),
        ("!(x %in% c(2, 3))", lambda m, x, k: x in (None, 1, 4)),
        ("! x %in% 2:3 & k == '4'", lambda m, x, k: x in (None, 1, 4) and k == 4),
        ("is.na(x) | 2 < x", lambda m, x, k: x in (None, 3, 4)),
        ("x > 3 || m == 'b' && k %in% c(\"1\")", lambda m, x, k: x == 4 or (m, k) == ("b", 1)),
        ("!(x > 1 & k == 2)", lambda m, x, k: x == 1 or k != 2),
        ("x^2 %% 3 == as.numeric(k)", lambda m, x, k: x and x**2 % 3 == k),
        ("round(x / 2 + 1) == 2L", lambda m, x, k: x in (1, 2, 3)),
        ("ceiling(x / 3) > floor(x / 3)", lambda m, x, k: x in (1, 2, 4)),
    ],
)
def test_r_keeps_its_meaning_in_conditions_and_forbidden_lines(converted, expression, truth):
    holds = {
        f"-m{m}{f' -x{x}' * bool(x)} -k{k}": truth(m, x, k)
        for m, x, k in itertools.product("ab", [None, 1, 2, 3, 4], [1, 2, 4])
        if (m == "a") == bool(x)
    }
    child = converted(f'{PARENTS}y "-y" c ("") | {expression}')
    assert command_lines(child) == {line + " -y" * bool(true) for line, true in holds.items()}
    space = converted(f"{PARENTS}[forbidden]\n{expression}")
    assert command_lines(space) == {line for line, true in holds.items() if not true}
    assert space.shape.allows(space.defaults)


def test_a_range_may_depend_on_another_parameter(converted):
    space = converted(PARENTS + 'y "-y" i ("x / 2", min(x + 1, 4))')
    pairs = [(x, y) for x in range(1, 5) for y in range(x // 2, min(x + 1, 4) + 1)]
    lines = [f"-ma -x{x} -k{{}} -y{y}" for x, y in pairs] + ["-mb -k{}"]
    assert command_lines(space) == {line.format(k) for line in lines for k in (1, 2, 4)}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ('p "--p  " c (007, 1.50)', [["--p", "007"], ["--p", "1.50"]]),
        ('p "-a --p=" c (1.50, 1e3)', [["-a", "--p=1.50"], ["-a", "--p=1e3"]]),
        ('p "" c ("", "-a 1")', [[], ["-a", "1"]]),
        ('p "--p " o ("very low" ,"a,(b)")', [["--p", "very low"], ["--p", "a,(b)"]]),
        ('p "--p " c ("ga --size 9", "")', [["--p", "ga", "--size", "9"], ["--p"]]),
        ('p "-p" r (-0.1, 0.1)\n[global]\ndigits = 1', [["-p-0.1"], ["-p0.0"], ["-p0.1"]]),
    ],
)
def test_irace_keeps_its_switches_and_spellings(converted, line, expected):
    space = converted(line)
    assert [words(space, np.array([code])) for code in range(space.shape.count)] == expected


def test_smacs_advanced_forbidden_clauses(converted):
    space = converted("a [1,3][1]i\nb {1,2}[1]\nm {on,off}[on]\n{ (a > b^2) && (m == off) }")
    every = itertools.product([1, 2, 3], [1, 2], ["on", "off"])
    allowed = {f"-a {a} -b {b} -m {m}" for a, b, m in every if not (a > b**2 and m == "off")}
    assert command_lines(space) == allowed


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("a {x,y}[x]\nb {x,y}", "cannot read"),
        ("a {x,y}[x]\nb [0,1][0] q", "cannot read"),
        ("a {x,y}[x]\na [0,1][0]", "already"),
        ("a {x,y}[x]\nb {x,y}[z]", "default"),
        ("a {x,y}[x]\nb {x,x}[x]", "twice"),
        ("a {x,y}[x]\nb [0,1][2]", "default"),
        ("a {x,y}[x]\nb [0,1][1]l", "log"),
        ("a {x,y}[x]\nb | a in {x}", "'b'"),
        ("a {x,y}[x]\na | c in {x}", "'c'"),
        ("a {x,y}[x]\nb | a in {z}\nb {x,y}[x]", "no value of a"),
        ("a {x,y}[x]\nb | a > x\nb {x,y}[x]", "no order"),
        ("a {x,y}[x]\na | a == x", "cycle"),
        ("a {x,y}[x]\n{a=x}", "forbids the defaults"),
        ("a [1,9][1]\n{ sin(a) > 0 }", "sin"),
        ('a "" c (x, y)\nb "" q (1, 2)', "its type is"),
        ('a "" c (x, y)\nb "" i (1, 2.5)', "whole"),
        ('a "" c (x, y)\nb "" i (1, "a")', "type i or r"),
        ('a "" c (x, y)\nb "" i (1, 2) | grepl("x", a)', "grepl"),
        ('a "" c (x, y)\nb "" i (1, 2) | a = "x"', "=="),
        ('a "" c (x, y)\nb "" i (1, 2) | a > "x"', "no order"),
        ('a "" i (1, 9)\nb "" i (1, 2) | 2 * a %% 3 == 1', "brackets"),
        ('a "" c (x, y)\nb "" c (x, "it\'s")', "never closed"),
        ('[global]\nseed = 1\na "" c (x, y)', "digits"),
    ],
)
def test_what_cannot_be_converted_is_refused_with_its_line(converted, lines, cause):
    with pytest.raises(ValueError, match=rf"p\.txt, line 3: .*{cause}"):
        converted(f"# a comment\n{lines}")


def test_the_command_warns_on_standard_error_and_prints_what_can_be_tuned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.txt").write_text('a "" c (1, 2)\nb "" r,log (1, 9) | a %in% c(2, 3)')
    run = CliRunner().invoke(main, ["convert", "p.txt"])
    assert run.stderr == "Warning: p.txt, line 2: '3' is no value of a, so it never matches\n"
    (tmp_path / "p.toml").write_text(run.stdout)
    options = ["--maximize", "--budget", "20", "--seed", "1", "--json"]
    tuned = CliRunner().invoke(main, ["tune", "p.toml", *options, "--", "echo", "{}"])
    assert json.loads(tuned.stdout)["setting"]["a"] == 2
    assert CliRunner().invoke(main, ["convert", "p.toml"]).exit_code == 2


@pytest.mark.parametrize("line", ["restart{0,1}[0]", "@1:mode {a,b}[a]", 'd "-d " i (1, 9)'])
def test_such_a_file_is_no_space_and_its_refusal_names_the_command(space_of, line):
    with pytest.raises(ValueError, match=r"line 1: .* rankbox convert \S*p\.txt"):
        space_of(line, "p.txt")


def test_the_manuals_example_prints_what_it_says(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "spaces.md").read_text("utf-8")
    section = page.partition("## Files of irace and SMAC")[2]
    given, _, printed = re.findall(r"^```\w*\n(.*?)^```", section, re.S | re.M)
    (tmp_path / "parameters.txt").write_text(given)
    assert convert(tmp_path / "parameters.txt") == (printed, [])


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("s.json", '{\n  "name": null,\n  "hyperparameters": [\n{"name": "a"}]}', "ConfigSpace"),
        ("s.txt", '{"hyperparameters": [{"name": "a"}], "conditions": []}', "ConfigSpace"),
        ("s.yaml", "conditions: []\nhyperparameters:\n- name: a\n", "ConfigSpace"),
        ("s.yaml", "method: bayes\nparameters:\n  lr:\n    min: 0.1\n", "Weights & Biases"),
        ("s.json", '{"parameters": {"lr": {"min": 0.1}}, "method": "grid"}', "Weights & Biases"),
        ("s.yml", "depth: 3\n", "YAML"),
    ],
)
def test_a_format_that_cannot_be_converted_is_named(tmp_path, name, text, kind):
    (tmp_path / name).write_text(text)
    for read in (convert, read_space):
        with pytest.raises(ValueError, match=f"another tool's format, .*{kind}"):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("forbidden", "warning"),
    [
        ("b / a < 2", "b / a has no finite value"),
        ("b %% (a + 1) == 1", "has no finite value"),
        ("sqrt(a) > 2", "sqrt(a) has no finite value"),
        ("a ^ 0.5 > 2", "has no finite value"),
        ("k > a", "compares k with a as text"),
        ("k <= j", "compares k with j as text"),
        ('a > "5"', "compares a with '5' as text"),
        ("a / b < 2 & sqrt(b) > 2 & a ^ 2 > 3 & a / 2 > 1 & as.numeric(k) > a & k == a", None),
    ],
)
def test_where_r_means_something_else_there_is_a_warning(tmp_path, forbidden, warning):
    parameters = 'a "-a" i (-2, 12)\nb "-b" i (1, 9)\nk "-k" c (2, 10)\nj "-j" c (1, 30)\n'
    (tmp_path / "p.txt").write_text(f"{parameters}[forbidden]\n{forbidden}\n")
    said = convert(tmp_path / "p.txt")[1]
    assert [warning in own and "line 6" in own for own in said] == ([True] if warning else [])


def test_where_configspace_makes_the_child_of_an_inactive_parent_active_it_warns(tmp_path):
    from ConfigSpace import Configuration
    from ConfigSpace.read_and_write import pcs_new

    lists = "a categorical {x, y} [y]\nb categorical {p, q} [p]\nc categorical {u, v} [u]\n"
    (tmp_path / "s.pcs").write_text(text := f"{lists}b | a == y\nc | b != p\n")
    with warnings.catch_warnings(action="ignore"):
        theirs = pcs_new.read(text.splitlines())
    with pytest.raises(ValueError, match="active but has no value"):
        Configuration(theirs, {"a": "x"})
    [said] = convert(tmp_path / "s.pcs")[1]
    assert "line 5: where b is inactive" in said
    (tmp_path / "s.pcs").write_text(f"{lists}c | b != p\n")
    assert convert(tmp_path / "s.pcs")[1] == []
