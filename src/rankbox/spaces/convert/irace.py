"""irace's parameter files, as its `readParameters` reads them."""

import ast
import graphlib
import itertools
import math
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from rankbox.spaces.convert.expressions import call, joined, names_in, parse
from rankbox.spaces.convert.parameters import Clause, Parameter, Range, Source, as_number, number
from rankbox.spaces.text import quoted

_DEFAULT_DIGITS = 4
_MOST_DIGITS = 15
_PARAMETER = re.compile(
    r"""(?P<name>[\w.]+)\ +"(?P<switch>[^"]*)"\ *(?P<kind>[co]|[ir](?P<log>\ *,\ *log)?)\ *
    \((?P<domain>(?:"[^"]*"|[^|"])*)\)\ *(?:\|(?P<condition>.*))?""",
    re.VERBOSE,
)
_VALUE = re.compile(r' *(?:"(?P<quoted>[^"]*)"|(?P<bare>[^,"]*[^," ])) *(?:,|$)')
_TRUTH = {"TRUE": True, "FALSE": False}
# Each is monotone in each operand, so its extremes lie at the operands' extremes.
_SIGNS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "min": min, "max": max,
    "round": round, "floor": math.floor, "ceiling": math.ceil, "trunc": math.trunc,
}  # fmt: skip


def read_irace(text: str, path: str) -> Source:
    source, section, digits = Source(path, is_irace=True), "", _DEFAULT_DIGITS
    dependent: dict[str, list[ast.expr]] = {}
    for line, statement in source.statements(text):
        with source.blame(line):
            if statement in ("[forbidden]", "[global]"):
                section = statement
            elif section == "[forbidden]":
                source.forbidden.append(Clause(line, _parse(statement)))
            elif section == "[global]":
                digits = _digits(statement)
            else:
                source.add(_parameter(line, statement, dependent))
    _resolve_dependent(source, dependent)
    for parameter in source.parameters.values():
        if (span := parameter.span) and not span.is_whole:
            _round(span, digits)
    return source


def _parameter(line: int, statement: str, dependent: dict[str, list[ast.expr]]) -> Parameter:
    if not (found := _PARAMETER.fullmatch(statement)):
        raise ValueError(
            f"cannot read {quoted(statement)}; a parameter is written as "
            'depth "--depth " i (1, 9) | mode == "a", and its type is c, o, i, r, i,log or r,log'
        )
    name, kind = found["name"], found["kind"][0]
    parameter = Parameter(name, line, found["switch"])
    if kind in "co":
        parameter.values = _values(found["domain"])
    else:
        ends = _ends(found["domain"])
        low, high = (as_number(ast.unparse(end)) for end in ends)
        is_log = bool(found["log"])
        parameter.span = Range(low or Decimal(0), high or Decimal(0), kind == "i", is_log)
        if low is None or high is None:
            dependent[name] = ends
        else:
            parameter.span.check(name)
    if found["condition"] is not None:
        parameter.conditions.append(Clause(line, _parse(found["condition"])))
    return parameter


def _values(listed: str) -> list[str]:
    values, rest = list[str](), listed.strip()
    while rest or not values:
        if not (found := _VALUE.match(rest)):
            raise ValueError(f"cannot read the values {quoted(listed)}; commas go between them")
        values.append(found["bare"] or found["quoted"])
        rest = rest[found.end() :]
    return values


def _ends(domain: str) -> list[ast.expr]:
    """An end may be an expression over other parameters, in quotes or not."""
    match _parse("c({})".format(domain.replace('"', ""))):
        case ast.Call(args=[low, high]):
            return [low, high]
    raise ValueError(f"a range has two ends, as in (1, 9), unlike ({domain})")


def _parse(text: str) -> ast.expr:
    def meaning(word: str) -> ast.expr:
        return ast.Constant(_TRUTH[word]) if word in _TRUTH else ast.Name(word)

    return parse(text, meaning)


def _digits(statement: str) -> int:
    found = re.fullmatch(r"digits *= *([0-9]{1,2})", statement)
    if not found or not 1 <= int(found[1]) <= _MOST_DIGITS:
        raise ValueError(f"[global] takes only digits = N, for N from 1 to {_MOST_DIGITS}")
    return int(found[1])


def _round(span: Range, digits: int) -> None:
    """irace rounds reals to so many decimals. That is a step, where steps can be had."""
    ends = [end.scaleb(digits) for end in (span.low, span.high)]
    if not span.log and all(end == int(end) and abs(end) < 10**_MOST_DIGITS for end in ends):
        span.step = Decimal(1).scaleb(-digits)


def _resolve_dependent(source: Source, ends: dict[str, list[ast.expr]]) -> None:
    """A range such as (1, "ants") becomes the widest it can be, and rules forbid the excess."""
    parents = {name: names_in(ast.Tuple(pair)) for name, pair in ends.items()}
    try:
        order = list(graphlib.TopologicalSorter(parents).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        with source.blame(source.named(cycle[0]).line):
            raise ValueError(f"ranges depend on each other: {', '.join(cycle)}") from None
    for name in filter(ends.__contains__, order):
        parameter = source.named(name)
        span, line = parameter.span, parameter.line
        assert span
        with source.blame(line):
            low, high = ends[name]
            if span.is_whole:  # irace truncates the ends of an integer's range.
                low, high = call("trunc", low), call("trunc", high)
            span.low, span.high = extremes(low, source)[0], extremes(high, source)[1]
            span.check(name)
        sides = [(ast.Lt(), low), (ast.Gt(), high)]
        for sign, end in [(sign, end) for sign, end in sides if names_in(end)]:
            source.forbidden.append(Clause(line, ast.Compare(ast.Name(name), [sign], [end])))
        # It is inactive wherever a parameter in its ends is.
        gone = joined(ast.Or(), [call("is.na", ast.Name(parent)) for parent in parents[name]])
        parameter.conditions.append(Clause(line, ast.UnaryOp(ast.Not(), gone)))


def extremes(node: ast.expr, source: Source) -> tuple[Decimal, Decimal]:
    """Interval arithmetic."""
    match node:
        case ast.Name(name):
            if not (span := source.named(name).span):
                raise ValueError(f"a range cannot depend on {name}, which is not of type i or r")
            return span.low, span.high
        case ast.Constant(value):
            return number(str(value)), number(str(value))
        case ast.BinOp(_, ast.Mod(), right) if extremes(right, source)[0] > 0:
            return Decimal(0), extremes(right, source)[1]
        case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
            least, most = extremes(right, source)
            if isinstance(sign, ast.Div) and least <= 0 <= most:
                raise ValueError("an end of this range may divide by zero")
            apply, operands = _SIGNS[type(sign)], [left, right]
        case ast.UnaryOp(sign, operand) if type(sign) in _SIGNS:
            apply, operands = _SIGNS[type(sign)], [operand]
        case ast.Call(ast.Name("min" | "max" as name), [_, _, *_] as operands):
            lows, highs = zip(*(extremes(each, source) for each in operands), strict=True)
            return _FUNCTIONS[name](lows), _FUNCTIONS[name](highs)
        case ast.Call(ast.Name("min" | "max"), [operand]):
            return extremes(operand, source)
        case ast.Call(ast.Name(name), [operand]) if name in _FUNCTIONS:
            apply, operands = _FUNCTIONS[name], [operand]
        case _:
            raise ValueError(f"cannot convert {ast.unparse(node)} as an end of a range")
    corners = itertools.product(*(extremes(each, source) for each in operands))
    values = [Decimal(apply(*corner)) for corner in corners]
    return min(values), max(values)
