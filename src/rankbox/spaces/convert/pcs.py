"""SMAC's parameter files, in the old syntax, which is also ParamILS's, and in the new one."""

import ast
import re

from rankbox.spaces.convert import expressions
from rankbox.spaces.convert.parameters import Clause, Parameter, Range, Source, number
from rankbox.spaces.text import quoted

_WORD = r"[^\s,|={}\[\]]+"
_PARAMETER = re.compile(
    rf"""(?P<name>{_WORD})(?:\ +(?P<kind>categorical|ordinal|integer|real))?\ *
    (?:\{{(?P<values>[^{{}}]*)\}} | \[(?P<low>[^],]*),(?P<high>[^],]*)\])\ *
    \[(?P<default>[^]]*)\]\ *(?P<marks>log|i\ *l|l\ *i|i|l|)""",
    re.VERBOSE,
)
_AMONG = re.compile(rf"({_WORD}) +in *\{{([^{{}}]*)\}}")
_COMPARISON = re.compile(rf"({_WORD}?) *([<>=!]=|[<>]) *\{{? *({_WORD}) *\}}?")
_ASSIGNMENT = re.compile(rf" *({_WORD})(?<![<>!]) *= *({_WORD}) *")
_HEADING = re.compile(r"(conditionals?|conditions|forbidden) *:", re.IGNORECASE)
_SIGNS = {
    "==": ast.Eq, "!=": ast.NotEq, "<": ast.Lt, "<=": ast.LtE, ">": ast.Gt, ">=": ast.GtE,
}  # fmt: skip


def read_pcs(text: str, path: str) -> Source:
    source, clauses = Source(path, is_irace=False), []
    # ConfigSpace's reader drops quotes too.
    for line, statement in source.statements(re.sub("[\"']", "", text)):
        if statement.startswith("{") or "|" in statement:
            clauses.append((line, statement))
        elif not _HEADING.fullmatch(statement):
            with source.blame(line):
                source.add(_parameter(line, statement))
    for line, statement in clauses:
        with source.blame(line):
            if statement.startswith("{"):
                source.forbidden.append(Clause(line, _forbidden(statement, source)))
            else:
                child, _, condition = statement.partition("|")
                source.named(child.strip()).conditions.append(Clause(line, _condition(condition)))
    return source


def _parameter(line: int, statement: str) -> Parameter:
    if not (found := _PARAMETER.fullmatch(statement)):
        raise ValueError(
            f"cannot read {quoted(statement)}; a parameter is written as mode {{a, b}} [a], "
            "as depth [1, 9] [5]i, or as depth integer [1, 9] [5]"
        )
    name, kind, marks = found.group("name", "kind", "marks")
    is_list = found["values"] is not None
    if kind and is_list != (kind in ("categorical", "ordinal")):
        raise ValueError(f"{name} is {kind}, so it needs {'[low, high]' if is_list else '{a, b}'}")
    parameter = Parameter(name, line, f"-{name} ", default=found["default"].strip())
    if is_list:
        parameter.values, parameter.is_ordinal = _values(found["values"]), kind == "ordinal"
    else:
        ends = number(found["low"]), number(found["high"])
        parameter.span = Range(*ends, kind == "integer" or "i" in marks, "l" in marks)
        parameter.span.check(name)
    return parameter


def _values(listed: str) -> list[str]:
    values = [value.strip() for value in listed.split(",")]
    if "" in values:
        raise ValueError(f"a value is missing in {quoted('{' + listed + '}')}")
    return values


def _condition(text: str) -> ast.expr:
    """&& binds more tightly than ||, and there are no brackets."""
    either = [list(map(_comparison, both.split("&&"))) for both in text.split("||")]
    return expressions.joined(ast.Or(), [expressions.joined(ast.And(), both) for both in either])


def _comparison(text: str) -> ast.expr:
    if found := _AMONG.fullmatch(text.strip()):
        among = expressions.call("c", *map(ast.Constant, _values(found[2])))
        return ast.Compare(ast.Name(found[1]), [ast.In()], [among])
    if found := _COMPARISON.fullmatch(text.strip()):
        return ast.Compare(ast.Name(found[1]), [_SIGNS[found[2]]()], [ast.Constant(found[3])])
    raise ValueError(
        f"cannot read the condition {quoted(text.strip())}; write mode in {{a, b}} or depth > 3, "
        "and join several with && and ||"
    )


def _forbidden(statement: str, source: Source) -> ast.expr:
    if not statement.endswith("}"):
        raise ValueError("a forbidden combination ends with }, on the same line")
    inside = statement[1:-1]
    pairs = [_ASSIGNMENT.fullmatch(pair) for pair in inside.split(",")]
    if all(pairs):
        equalities = [_comparison(f"{pair[1]} == {pair[2]}") for pair in pairs if pair]
        return expressions.joined(ast.And(), equalities)
    # SMAC's advanced syntax, in which a word that names no parameter is a value.
    return expressions.parse(
        inside, lambda word: ast.Name(word) if word in source.parameters else ast.Constant(word)
    )
