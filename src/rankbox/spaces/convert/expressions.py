"""Expressions of R and of SMAC as Python's syntax trees. They are parsed, and never run."""

import ast
import re
from collections.abc import Callable

from rankbox.spaces import rule_syntax
from rankbox.spaces.convert.parameters import NUMBER
from rankbox.spaces.text import quoted

_MOST_IN_SEQUENCE = 1000
_SIGNS = {
    "&&": "and", "&": "and", "||": "or", "|": "or", "!": "not", "%in%": "in", "%!in%": "not in",
    "%%": "%", "%/%": "//", "^": "**",
}  # fmt: skip
_TOKEN = re.compile(
    rf"""(?P<first>(?<![\w)])-?[0-9]+)L?\ *:\ *(?P<last>-?[0-9]+)L?
    | (?P<number>{NUMBER})L?(?![\w.])
    | (?P<function>[\w.]+)(?=\ *\()
    | (?P<word>[\w.]+) | `(?P<ticked>[^`]+)`
    | (?P<text>"[^"\\]*"|'[^'\\]*')
    | (?P<sign>%(?:!?in|/)?%|&&|\|\||[<>=!]=|\*\*|[-+*/%^&|!<>(),])
    | (?P<other>\S)""",
    re.VERBOSE,
)


def parse(text: str, meaning: Callable[[str], ast.expr]) -> ast.expr:
    """`meaning` gives the node for a bare word. Functions keep their names, dots and all."""
    leaves: dict[str, ast.expr] = {}

    def leaf(node: ast.expr) -> str:
        leaves[stand_in := f"_{len(leaves)}"] = node
        return stand_in

    def in_python(token: re.Match[str]) -> str:
        if token["other"]:
            hint = "; write == to compare" if token[0] == "=" else ""
            raise ValueError(f"cannot convert the {token[0]} in {quoted(text)}{hint}")
        if token["first"]:
            low, high = sorted(map(int, token.group("first", "last")))
            if high - low >= _MOST_IN_SEQUENCE:
                raise ValueError(f"{token[0]} is too long to list; write it with >= and <=")
            return f"{leaf(ast.Name('c'))}({', '.join(map(str, range(low, high + 1)))})"
        if digits := token["number"]:
            return repr(int(digits) if digits.isdecimal() else float(digits))
        if token["sign"]:
            return _SIGNS.get(token[0], token[0])
        if token["word"]:
            return leaf(meaning(token[0]))
        name = token["function"] or token["ticked"]
        return leaf(ast.Name(name) if name else ast.Constant(token[0][1:-1]))

    class Restore(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            return leaves.get(node.id, node)

    python = " ".join(map(in_python, _TOKEN.finditer(text)))
    try:
        tree = rule_syntax.parse(python)
    except ValueError as error:
        raise ValueError(f"cannot read {quoted(text)}: {error}") from None
    if re.search("%/?%", text) and any(map(_binds_otherwise_in_r, ast.walk(tree))):
        raise ValueError(f"%% and %/% bind more tightly than * and /; add brackets to {text}")
    restored: ast.expr = Restore().visit(tree)
    return restored


def _binds_otherwise_in_r(node: ast.AST) -> bool:
    match node:
        case ast.BinOp(ast.BinOp(op=ast.Mult() | ast.Div()) as left, ast.Mod() | ast.FloorDiv()):
            return left.col_offset == node.col_offset
    return False


def names_in(tree: ast.expr) -> list[str]:
    """Each once, and without those of functions."""
    called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
    nodes = (node for node in ast.walk(tree) if node not in called)
    return list(dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name)))


def call(function: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(function), list(arguments), [])


def joined(sign: ast.boolop, parts: list[ast.expr]) -> ast.expr:
    """The `and` or the `or` of the parts, flat, and without those that change nothing."""
    neutral, flat = isinstance(sign, ast.And), []
    for part in parts:
        if isinstance(part, ast.BoolOp) and type(part.op) is type(sign):
            flat += part.values
        elif not (isinstance(part, ast.Constant) and part.value is neutral):
            flat.append(part)
    if len(flat) > 1:
        return ast.BoolOp(sign, flat)
    return flat[0] if flat else ast.Constant(neutral)
