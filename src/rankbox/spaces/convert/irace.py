"""irace's parameter files, as its `readParameters` reads them."""

import ast
import re
from decimal import Decimal

from rankbox.spaces.convert import expressions
from rankbox.spaces.convert.dependent import resolve_dependent
from rankbox.spaces.convert.parameters import Clause, Parameter, Range, Source, as_number, checked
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
    resolve_dependent(source, dependent)
    for parameter in source.parameters.values():
        if isinstance(span := parameter.domain, Range) and not span.is_whole:
            _round(span, digits)
    return source


def _parameter(line: int, statement: str, dependent: dict[str, list[ast.expr]]) -> Parameter:
    if not (found := _PARAMETER.fullmatch(statement)):
        raise ValueError(
            f"cannot read {quoted(statement)}; a parameter is written as "
            'depth "--depth " i (1, 9) | mode == "a", and its type is c, o, i, r, i,log or r,log'
        )
    name, kind = found["name"], found["kind"][0]
    domain: list[str] | Range
    if kind in "co":
        domain = _values(found["domain"])
    else:
        ends = _ends(found["domain"])
        low, high = (as_number(ast.unparse(end)) for end in ends)
        domain = Range(low or Decimal(0), high or Decimal(0), kind == "i", bool(found["log"]))
        if low is None or high is None:
            dependent[name] = ends
        else:
            checked(name, domain)
    condition = found["condition"]
    conditions = [] if condition is None else [Clause(line, _parse(condition))]
    return Parameter(name, line, found["switch"], domain, conditions=conditions)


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
    return expressions.parse(
        text, lambda word: ast.Constant(_TRUTH[word]) if word in _TRUTH else ast.Name(word)
    )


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
