"""The text of a rule or a condition, in Python's syntax. It is parsed, and never run as code.

One that has a value at no setting, such as text less than a number, is refused when it is read.
An inactive choice is unknown, as NULL is in SQL: so is all that depends on its value.
One that is unset equals None, and is unknown in arithmetic and in an order.
"""

import ast
import functools
import math
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rankbox.model import checks
from rankbox.model.shape import end_to_end
from rankbox.spaces import rule_syntax
from rankbox.spaces.choice import NamedChoice, plain
from rankbox.spaces.compounds.compound import CompoundChoice
from rankbox.spaces.scales import exact
from rankbox.spaces.terms import (
    COMPARISONS,
    INACTIVE,
    OPERATIONS,
    UNKNOWN,
    Compute,
    Size,
    State,
    Term,
    arithmetic,
)

_LIST = (ast.List, ast.Tuple, ast.Set)
_TRUTH = {"true": True, "false": False}
_COMPARISONS = COMPARISONS | {
    ast.In: lambda a, b: _is_among(a, b),
    ast.NotIn: lambda a, b: _negated(_is_among(a, b)),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"min": min, "max": max, "abs": abs}
_READINGS = {
    "before": (2, "before({}, 'a', 'b')"),
    "in": (1, "'a' in {}"),
    "len": (0, "len({})"),
    "[]": (1, "{}['a']"),
}
"""What a rule may ask of a compound: how many items that names, and how it is written."""


class Expressions:
    """What it parses is computed from a state, which has a code or INACTIVE for each part."""

    def __init__(self, choices: Sequence[NamedChoice]) -> None:
        # Python's parser normalizes names, so that a micro sign becomes a mu.
        self._choices = {unicodedata.normalize("NFKC", c.name): c for c in choices}
        spans = end_to_end(len(c.parts) for c in choices)
        self.spans = {c.name: span for c, span in zip(choices, spans, strict=True)}
        """Each choice's places in a state."""
        self._named = functools.cache(self._choice_term)
        self._read: set[int] = set()

    def parsed(self, text: str) -> tuple[Compute, list[int]]:
        """With the places that it reads. A ValueError gives the cause."""
        try:
            return self._of_tree(rule_syntax.parse(text))
        except ValueError as error:
            raise ValueError(f"{error}{rule_syntax.hint_on_names(text, self._choices)}") from None

    def conjuncts(self, text: str) -> list[tuple[Compute, list[int]]]:
        """The same for each operand of its outermost `and`. It must have been `parsed`."""
        match tree := rule_syntax.parse(text):
            case ast.BoolOp(ast.And(), operands):
                return list(map(self._of_tree, operands))
        return [self._of_tree(tree)]

    def _of_tree(self, tree: ast.expr) -> tuple[Compute, list[int]]:
        self._read = set()
        return self._term(tree, 0).compute, sorted(self._read)

    def _term(self, node: ast.expr, depth: int) -> Term:
        if depth > rule_syntax.MAX_NESTING:
            raise ValueError(rule_syntax.TOO_DEEP)
        term = functools.partial(self._term, depth=depth + 1)
        match node:
            case ast.Call(ast.Name("before" | "len" as name), [ast.Name() as of, *items], []):
                return self._reading(name, of, items)
            case ast.Subscript(ast.Name() as of, item) if self._compound(of):
                return self._reading("[]", of, [item])
            case ast.Compare(item, [ast.In()], [ast.Name() as of]) if self._compound(of):
                return self._reading("in", of, [item])
            case ast.Compare(item, [ast.NotIn()], [of]) if self._compound(of):
                return term(ast.UnaryOp(ast.Not(), ast.Compare(item, [ast.In()], [of])))
            case ast.Name() if compound := self._compound(node):
                raise _how_to_read(compound)
            case ast.Name(name) if name in self._choices:
                self._read.add(self.spans[self._choices[name].name].start)
                return self._named(self._choices[name])
            case ast.Name(name) if name in _TRUTH:
                return _constant(_TRUTH[name])
            case ast.Name(name):
                raise checks.unknown_name("choice", name, self._choices)
            case ast.Constant(int() | float() | str() as value):
                return _constant(value)
            case ast.Constant(None) if any(map(_has_none, self._choices.values())):
                return _constant(None)
            case ast.UnaryOp(ast.Not(), operand):
                compute = term(operand).compute
                return Term(lambda codes: _negated(compute(codes)))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                step = ast.Sub() if isinstance(sign, ast.USub) else ast.Add()
                return arithmetic(_constant(0), [(step, term(operand))])
            case ast.BinOp(op=sign) if type(sign) in OPERATIONS:
                rest = []
                while isinstance(node, ast.BinOp) and type(node.op) in OPERATIONS:
                    rest.append((node.op, term(node.right)))
                    node = node.left
                return arithmetic(term(node), reversed(rest))
            case ast.Call(ast.Name(name), operands, []) if name in _FUNCTIONS:
                return _call(name, list(map(term, operands)))
            case ast.BoolOp(sign, operands):
                return _logic(list(map(term, operands)), stops_at=isinstance(sign, ast.Or))
            case ast.Compare(left, signs, others) if _COMPARISONS.keys() >= set(map(type, signs)):
                return self._chain(left, zip(signs, others, strict=True), term)
        raise rule_syntax.unsupported(node)

    def _compound(self, node: ast.expr) -> CompoundChoice | None:
        choice = self._choices.get(node.id) if isinstance(node, ast.Name) else None
        return choice if isinstance(choice, CompoundChoice) else None

    def _reading(self, what: str, of: ast.Name, items: list[ast.expr]) -> Term:
        """Of an order, a subset or shares."""
        if of.id not in self._choices:
            raise checks.unknown_name("choice", of.id, self._choices)
        if not (choice := self._compound(of)):
            raise ValueError(f"{what} is for an order or a subset, and {of.id} is neither")
        if what not in choice.readings or len(items) != _READINGS[what][0]:
            raise _how_to_read(choice)
        try:
            named = list(map(ast.literal_eval, items))
        except (ValueError, TypeError):
            raise ValueError(
                f"an item of {of.id} is written as a value, with a text in quotes"
            ) from None
        span, (read, extremes) = self.spans[choice.name], choice.readings[what]
        places = [span.start + choice.code(own) for own in named] or range(span.start, span.stop)
        if len(set(places)) < len(places):
            raise ValueError(f"it names {named[0]!r} twice")
        self._read.update(places)

        def compute(state: State) -> object:
            codes = [state[place] for place in places]
            return UNKNOWN if codes[0] == INACTIVE or (value := read(codes)) is None else value

        return Term.among(extremes, compute)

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
            is_equality = isinstance(sign, ast.Eq | ast.NotEq)
            if isinstance(left, _LIST):
                raise rule_syntax.unsupported(left)
            nodes = right.elts if is_in and isinstance(right, _LIST) else [right]
            others, is_list = list(map(term, nodes)), nodes != [right]
            if is_in and not is_list and not (before.may_be_text and others[0].may_be_text):
                raise ValueError("after in comes a list, as in x in [1, 2]")
            if not all(map(before.may_equal, others)):
                raise ValueError("it compares text with a number")
            for node in nodes if is_list or is_equality else []:
                self._check_spelling(left, node)
                self._check_spelling(node, left)
            left, before = right, _listing(others) if is_list else others[0]
            holds = _COMPARISONS[type(sign)]
            steps.append((holds if is_in or is_equality else _by_order(holds), before.compute))

        def compute(codes: State) -> object:
            value, is_known = first.compute(codes), True
            for holds, operand in steps:
                previous, value = value, operand(codes)
                is_open = previous is UNKNOWN or value is UNKNOWN
                if is_open or (outcome := holds(previous, value)) is UNKNOWN:
                    is_known = False
                elif not outcome:
                    return False
            return True if is_known else UNKNOWN

        return Term(compute)

    def _check_spelling(self, name: ast.expr, text: ast.expr) -> None:
        """A misspelt value would switch the rule off without a word."""
        match name, text:
            case ast.Name(known), ast.Constant(str(value)) if known in self._choices:
                self._choices[known].code(value)

    def _choice_term(self, choice: NamedChoice) -> Term:
        values, place = choice.values, self.spans[choice.name].start
        if isinstance(own := choice.set_values, list):
            values = extremes = [exact(plain(value)) for value in values]
        else:
            extremes = [exact(values[0]), exact(own[0]), exact(own[-1]), choice.finest]
        return Term.among(
            extremes,
            lambda codes: UNKNOWN if codes[place] == INACTIVE else exact(values[codes[place]]),
        )


def _constant(written: float | str | None) -> Term:
    if isinstance(written, float) and math.isinf(written):
        raise ValueError("a number with a point or an exponent must be below the limit of 1e308")
    value = exact(written)
    return Term.among([value], lambda _: value)


def _how_to_read(choice: CompoundChoice) -> ValueError:
    ways = (_READINGS[what][1].format(choice.name) for what in choice.readings)
    return ValueError(f"{choice.name} is read as in {' or '.join(ways)}")


def _has_none(choice: NamedChoice) -> bool:
    listed = choice.values if isinstance(choice.values, list) else choice.values[:1]
    return any(value is None for value in listed)


def _by_order(holds: Callable[[Any, Any], object]) -> Callable[[Any, Any], object]:
    return lambda a, b: UNKNOWN if a is None or b is None else holds(a, b)


def _negated(value: object) -> object:
    return value if value is UNKNOWN else not value


def _is_among(value: object, others: Any) -> object:
    if value in others:
        return True
    return UNKNOWN if isinstance(others, list) and UNKNOWN in others else False


def _call(name: str, terms: list[Term]) -> Term:
    if name == "abs" and len(terms) != 1:
        raise ValueError("abs takes one number, as in abs(a - b)")
    if name != "abs" and len(terms) < 2:
        raise ValueError(f"{name} takes two or more numbers, as in {name}(a, b)")
    computes = [term.as_number() for term in terms]

    def compute(codes: State) -> object:
        values = [operand(codes) for operand in computes]
        return UNKNOWN if UNKNOWN in values else _FUNCTIONS[name](*values)

    return Term(compute, Size.covering(term.size for term in terms))


def _listing(terms: list[Term]) -> Term:
    return Term(lambda codes: [term.compute(codes) for term in terms])


def _logic(terms: list[Term], stops_at: bool) -> Term:
    """`or` stops at the first true operand, and `and` at the first false one."""
    computes = [term.compute for term in terms]

    def compute(codes: State) -> object:
        is_known = True
        for operand in computes:
            try:
                value = operand(codes)
            except (ArithmeticError, TypeError):
                if is_known:
                    raise
                continue  # The unknown operand may have been its guard.
            if value is UNKNOWN:
                is_known = False
            elif bool(value) is stops_at:
                return value
        return value if is_known else UNKNOWN

    return Term(
        compute,
        Size.covering(term.size for term in terms),
        any(term.may_be_number for term in terms),
        any(term.may_be_text for term in terms),
    )
