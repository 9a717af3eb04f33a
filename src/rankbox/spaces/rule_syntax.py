"""A rule's text as a syntax tree, within limits, and what to say when it is no rule."""

import ast
import keyword
import re
import warnings
from collections.abc import Iterable

from rankbox.spaces.terms import TOO_LONG

MAX_LENGTH = 10_000
MAX_NESTING = 20
MAX_OPERATIONS = 1000
TOO_DEEP = f"the limit on nesting is {MAX_NESTING} levels"

_TEXT_OR_COMMENT = re.compile(r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+"|#.*""")
_HINTS = {
    r"&&|\|\||!(?!=)": "write and, or and not",
    r"(?<![<>=!])=(?![=<>])": "write == to compare",
    r"=[<>]|<>|[≤≥≠]": "write <=, >= and !=",
    r"[‘’“”]": "write straight quotes",
}
_UNSUPPORTED: dict[type, str] = {
    ast.Call: "a function call",
    ast.Attribute: "an attribute",
    ast.Subscript: "an index",
    ast.IfExp: "if and else",
    ast.BinOp: "an operation on bits (a power is **)",
    ast.Compare: "is (write ==)",
    ast.Constant: "a value that is no number, text or truth value",
} | dict.fromkeys([ast.List, ast.Tuple, ast.Set], "a list or a comma, except after in")


def parse(rule: str) -> ast.expr:
    """The tree, or a ValueError. The limits come first, since Python's parser has few."""
    if len(rule) > MAX_LENGTH:
        raise ValueError(f"it is longer than the limit of {MAX_LENGTH:,} characters")
    bare, depth = _TEXT_OR_COMMENT.sub("", rule), 0
    for bracket in re.findall(r"[][(){}]", bare):
        depth += 1 if bracket in "([{" else -1
        if depth > MAX_NESTING:
            raise ValueError(TOO_DEEP)
    if len(re.findall(r"\*\*|//|[-+*/%]", bare)) > MAX_OPERATIONS:
        raise ValueError(f"it has more than the limit of {MAX_OPERATIONS:,} operations")
    uncommented = _TEXT_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else found[0], rule)
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(uncommented.replace("\n", " ").strip(), mode="eval").body
    except (RecursionError, MemoryError):
        raise ValueError(TOO_DEEP) from None
    except SyntaxError as error:
        if "integer string conversion" in error.msg:
            raise ValueError(TOO_LONG) from None
        hints = (f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, bare))
        raise ValueError(f"{error.msg}{next(hints, '')}") from None


def unsupported(node: ast.expr) -> ValueError:
    return ValueError(
        f"it has {_UNSUPPORTED.get(type(node), 'a kind of expression that rules lack')}; "
        "a rule takes names, values, + - * / // % **, min, max, abs, "
        "comparisons, in, and, or and not"
    )


def hint_on_names(rule: str, names: Iterable[str]) -> str:
    """For a rule that tries to use a name such as block-size or lambda."""
    for name in names:
        is_odd = not name.isidentifier() or keyword.iskeyword(name)
        if is_odd and name in rule and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", rule):
            return f". A rule cannot name {name}: rename it, as Python would a variable"
    return ""
