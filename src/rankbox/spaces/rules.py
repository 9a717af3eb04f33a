"""Rules between choices, written in Python's syntax. They are parsed, and never run as code.

A rule that has no value at some setting, as after a division by zero, does not allow that setting.
One that has a value at none, such as text less than a number, is refused when it is read.
"""

import ast
import functools
import math
import operator
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

from rankbox.model import checks
from rankbox.model.shape import Codes
from rankbox.spaces import rule_syntax
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.decimals import Decimals, exact
from rankbox.spaces.space import NamedSpace
from rankbox.spaces.terms import OPERATIONS, Compute, Size, Term, arithmetic

_LIST = (ast.List, ast.Tuple, ast.Set)
_TRUTH = {"true": True, "false": False}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda a, b: a in b,
    ast.NotIn: lambda a, b: a not in b,
}


class Rules:
    """Called with a setting's codes, it says whether all rules allow it."""

    def __init__(self, space: NamedSpace) -> None:
        # Python's parser normalizes names, so that a micro sign becomes a mu.
        self._choices = {unicodedata.normalize("NFKC", c.name): c for c in space.choices}
        self._positions = {choice.name: position for position, choice in enumerate(space.varied)}
        self._rules: list[tuple[str, Compute]] = []
        self._named = functools.cache(self._choice_term)

    def add(self, rule: str) -> None:
        """Raises a ValueError that quotes the rule and gives the cause."""
        try:
            self._rules.append((rule, self._term(rule_syntax.parse(rule), 0).compute))
        except ValueError as error:
            hint = rule_syntax.hint_on_names(rule, self._choices)
            raise ValueError(f"the rule {rule_syntax.quoted(rule)}: {error}{hint}") from None

    def broken(self, codes: Codes) -> str | None:
        """The first rule that does not allow the setting."""
        listed = codes.tolist()
        for rule, compute in self._rules:
            try:
                if not compute(listed):
                    return rule
            except (ArithmeticError, TypeError):
                return rule
        return None

    def __call__(self, codes: Codes) -> bool:
        return self.broken(codes) is None

    def _term(self, node: ast.expr, depth: int) -> Term:
        if depth > rule_syntax.MAX_NESTING:
            raise ValueError(rule_syntax.TOO_DEEP)
        term = functools.partial(self._term, depth=depth + 1)
        match node:
            case ast.Name(name) if name in self._choices:
                return self._named(self._choices[name])
            case ast.Name(name) if name in _TRUTH:
                return _constant(_TRUTH[name])
            case ast.Name(name):
                raise checks.unknown_name("choice", name, self._choices)
            case ast.Constant(int() | float() | str() as value):
                return _constant(value)
            case ast.UnaryOp(ast.Not(), operand):
                compute = term(operand).compute
                return Term(lambda codes: not compute(codes))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                step = ast.Sub() if isinstance(sign, ast.USub) else ast.Add()
                return arithmetic(_constant(0), [(step, term(operand))])
            case ast.BinOp(op=sign) if type(sign) in OPERATIONS:
                rest = []
                while isinstance(node, ast.BinOp) and type(node.op) in OPERATIONS:
                    rest.append((node.op, term(node.right)))
                    node = node.left
                return arithmetic(term(node), reversed(rest))
            case ast.BoolOp(sign, operands):
                return _logic(list(map(term, operands)), stops_at=isinstance(sign, ast.Or))
            case ast.Compare(left, signs, others) if _COMPARISONS.keys() >= set(map(type, signs)):
                return self._chain(left, zip(signs, others, strict=True), term)
        raise rule_syntax.unsupported(node)

    def _chain(
        self,
        left: ast.expr,
        links: Iterable[tuple[ast.cmpop, ast.expr]],
        term: Callable[[ast.expr], Term],
    ) -> Term:
        """As in a < b <= c. Each operand is read and computed once, however deep chains nest."""
        first = before = term(left)
        steps = []
        for sign, right in links:
            is_in = isinstance(sign, ast.In | ast.NotIn)
            if isinstance(left, _LIST):
                raise rule_syntax.unsupported(left)
            nodes = right.elts if is_in and isinstance(right, _LIST) else [right]
            others, is_list = list(map(term, nodes)), nodes != [right]
            if is_in and not is_list and not (before.may_be_text and others[0].may_be_text):
                raise ValueError("after in comes a list, as in x in [1, 2]")
            if not all(map(before.may_equal, others)):
                raise ValueError("it compares text with a number")
            for node in nodes if is_list or isinstance(sign, ast.Eq | ast.NotEq) else []:
                self._check_spelling(left, node)
                self._check_spelling(node, left)
            left, before = right, _listing(others) if is_list else others[0]
            steps.append((_COMPARISONS[type(sign)], before.compute))

        def compute(codes: Sequence[int]) -> bool:
            value = first.compute(codes)
            for holds, operand in steps:
                previous, value = value, operand(codes)
                if not holds(previous, value):
                    return False
            return True

        return Term(compute)

    def _check_spelling(self, name: ast.expr, text: ast.expr) -> None:
        """A misspelt value would switch the rule off without a word."""
        match name, text:
            case ast.Name(known), ast.Constant(str(value)) if known in self._choices:
                self._choices[known].code(value)

    def _choice_term(self, choice: NamedChoice) -> Term:
        values, position = choice.values, self._positions.get(choice.name)
        if position is None:
            return _constant(values[0])
        if isinstance(values, Decimals):
            units, scale = values.units, 10**values.places
            extremes = [exact(values[0]), exact(values[-1]), Fraction(1, scale)]
            return Term.among(extremes, lambda codes: Fraction(units[codes[position]], scale))
        table = values if isinstance(values, range) else list(map(exact, values))
        extremes = [table[0], table[-1]] if isinstance(table, range) else table
        return Term.among(extremes, lambda codes: table[codes[position]])


def _constant(written: Any) -> Term:
    if isinstance(written, float) and math.isinf(written):
        raise ValueError("a number with a point or an exponent must be below the limit of 1e308")
    value = exact(written)
    return Term.among([value], lambda _: value)


def _listing(terms: list[Term]) -> Term:
    return Term(lambda codes: [term.compute(codes) for term in terms])


def _logic(terms: list[Term], stops_at: bool) -> Term:
    """`or` stops at the first true operand, and `and` at the first false one."""
    computes = [term.compute for term in terms]

    def compute(codes: Sequence[int]) -> Any:
        for operand in computes:
            if bool(value := operand(codes)) is stops_at:
                break
        return value

    return Term(
        compute,
        Size.covering(term.size for term in terms),
        any(term.may_be_number for term in terms),
        any(term.may_be_text for term in terms),
    )
