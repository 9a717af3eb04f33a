import ast
import itertools
import re
import time
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rankbox.spaces.given import as_space
from rankbox.spaces.rules import Rules

SPACE = as_space(
    {
        "a": range(-1, 3),
        "b": [0.1, 0.2, 0.0],
        "on": [False, True],
        "opt": ["-O2", "-Os"],
        "jobs": ["auto", 2],
        "one": [3],
        "block-size": [1],
    }
)
ALL = [np.array(codes) for codes in np.ndindex(*SPACE.shape.sizes)]


def compiled(rule, space=SPACE):
    rules = Rules(space)
    rules.add(rule)
    return rules


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("b + 0.1 + 0.1 == 0.3", lambda s: s["b"] == 0.1),
        ("a / 49 * 49 == a", lambda s: True),
        ("10 ** a == b", lambda s: (s["a"], s["b"]) == (-1, 0.1)),
        ("on == true and opt != '-Os'", lambda s: s["on"] and s["opt"] == "-O2"),
        ("on + on + one == 5", lambda s: s["on"]),
        ("0 < a <= 2 - on", lambda s: 0 < s["a"] <= 2 - s["on"]),
        ("'s' in opt and a not in {0, -1}", lambda s: s["opt"] == "-Os" and s["a"] > 0),
        ("  a > 0 or  # why\n\n on  # not", lambda s: s["a"] > 0 or s["on"]),
        # Where a rule has no value, it does not allow the setting.
        ("not 6 / a > 100", lambda s: s["a"] != 0),
        ("a == 0 or 6 % a == 0", lambda s: True),
        ("a ** 0.5 != 7", lambda s: s["a"] >= 0),
        ("jobs < 4", lambda s: s["jobs"] == 2),
        ("jobs * 10 ** 12 != 0", lambda s: s["jobs"] == 2),
        ("jobs == 'auto' or jobs * a > 2", lambda s: s["jobs"] == "auto" or s["a"] == 2),
    ],
)
def test_what_a_rule_allows(rule, holds):
    assert list(map(compiled(rule), ALL)) == [bool(holds(SPACE.setting(codes))) for codes in ALL]


def joined(parts, signs):
    return st.tuples(parts, st.sampled_from(signs), parts).map(" ".join)


EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "b", "on", "one", "0", "2", "0.3", "True"]),
    lambda parts: (
        joined(parts, ["+", "-", "*", "/", "//", "%"])
        | joined(parts, ["<", "<=", "==", "!=", ">", ">=", "and", "or"])
        | st.builds(
            str.format,
            st.sampled_from(
                ["({})", "-{}", "(not {})", "({} in [1, b])", "({}) ** 2", "({}) ** a"]
            ),
            parts,
        )
    ),
    max_leaves=7,
)


class Fractional(ast.NodeTransformer):
    def visit(self, node):
        node = self.generic_visit(node)
        if not isinstance(node, ast.Constant | ast.Name | ast.Compare | ast.UnaryOp | ast.BinOp):
            return node
        return ast.Call(ast.Name("exact", ast.Load()), [node], [])


@settings(max_examples=250)
@given(EXPRESSIONS)
def test_a_rule_means_what_python_computes_in_fractions(rule):
    assume(rule.count("**") < 4)
    tree = ast.fix_missing_locations(Fractional().visit(ast.parse(rule, mode="eval")))
    code, rules = compile(tree, "rule", "eval"), compiled(rule)
    exact = {"exact": lambda number: Fraction(str(number + 0))}
    for codes in ALL[::4]:
        try:
            expected = bool(eval(code, exact, SPACE.setting(codes)))
        except ZeroDivisionError:
            expected = False
        assert rules(codes) == expected


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("", "syntax"),
        ("a = 1", "write == to compare"),
        ("on && a > 1", "write and, or and not"),
        ("a =< 1", "write <="),
        ("a > 0 # or\n on", "syntax"),
        ("job > 1", "did you mean 'jobs'"),
        ("block-size > 1", "cannot name block-size"),
        ("opt != '-OS'", "'-OS' is no value of opt"),
        ("opt in ['-O2', '-O3']", "'-O3' is no value of opt"),
        ("opt < 3", "compares text with a number"),
        ("a == '1'", "compares text with a number"),
        ("opt * 9 == ''", "arithmetic on text"),
        ("a in 3", "after in comes a list"),
        ("a ^ 2 < 4", "a power is **"),
        ("a in [1] == on", "a list or a comma"),
        ("a, on", "a list or a comma"),
        ("on is True", "write =="),
        ("a == None", "no number, text or truth value"),
        ("print(a)", "a function call"),
        ("opt.__class__", "an attribute"),
        ("[x for x in opt]", "a kind of expression"),
        ("9 ** 9 ** 9 > a", "limit of 1,000 digits"),
        ("0.1 ** (a * 1000) > 0", "limit of 1,000 digits"),
        ("a < 1e999", "limit of 1e308"),
        pytest.param("a < " + "9" * 1002, "limit of 1,000 digits", id="digits"),
        pytest.param("a < " + "9" * 5000, "limit of 1,000 digits", id="more digits"),
        pytest.param("(" * 21 + "a" + ")" * 21, "limit on nesting is 20", id="brackets"),
        pytest.param("not " * 2400 + "a", "limit on nesting is 20", id="not"),
        pytest.param("~" * 9000 + "a", "limit on nesting is 20", id="signs"),
        pytest.param("a" + "+a" * 1001, "limit of 1,000 operations", id="operations"),
        pytest.param("(" * 100_000, "limit of 10,000 characters", id="length"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(rule, cause, capsys):
    with pytest.raises(ValueError, match=re.escape(cause)) as caught:
        compiled(rule)
    assert (len(str(caught.value)) < 400, capsys.readouterr().out) == (True, "")


def test_a_sum_of_a_thousand_choices_is_no_nesting():
    space = as_space({f"x{i}": [0, 0.01] for i in range(1000)})
    rules = compiled(" + ".join(f"x{i}" for i in range(1000)) + " == 0.05", space)
    assert [rules((np.arange(1000) < on).astype(int)) for on in (4, 5, 6)] == [False, True, False]


def test_a_comparison_in_the_middle_of_a_chain_costs_no_more_for_being_deep():
    rule = "a"
    for _ in range(19):
        rule = f"0 <= ({rule}) <= 1"
    started = time.process_time()
    assert list(map(compiled(rule), ALL)) == [True] * len(ALL)
    assert time.process_time() - started < 2


VOCABULARY = """a b on opt jobs 0 9 999 0.5 1e308 '-Os' '%9999999999d' + - * / // % ** ( ) [ ] ,
< == in not and or if lambda . := \\ # \0 é"""
WORDS = [*VOCABULARY.split(), "\n"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(WORDS), max_size=9).map(" ".join) | st.text(max_size=6))
def test_any_text_gives_a_rule_or_one_error(rule):
    try:
        outcome = compiled(rule)
    except ValueError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert re.fullmatch(r"the rule .+: .+", outcome)
    else:
        assert set(map(outcome, ALL[::7])) <= {True, False}


def test_no_accepted_arithmetic_takes_long():
    """Every tower and product of large, small and varying operands."""
    operands, started, accepted = ["999", "1e-300", "1e308", "a", "jobs"], time.process_time(), 0
    for x, y, z in itertools.product(operands, repeat=3):
        for form in ("{} ** {} ** {}", "({} / {}) ** -{}", "({} ** {}) % {}"):
            try:
                rules = compiled(form.format(x, y, z))
            except ValueError:
                continue
            accepted += 1
            assert set(map(rules, ALL[::7])) <= {True, False}
    assert (accepted > 20, time.process_time() - started < 5) == (True, True)
