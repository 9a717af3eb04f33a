"""Warnings on where an expression means something else to its own tool than it does as a rule."""

import ast
import contextlib

from rankbox.spaces.convert.irace import extremes
from rankbox.spaces.convert.parameters import Parameter, Source


class Doubts:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.line = 0
        """Of the expression."""

    def warn(self, doubt: str) -> None:
        self._source.warn(self.line, doubt)

    def on_text(self, parameter: Parameter, text: str) -> None:
        """For a comparison that is known to come out otherwise."""
        if self._source.is_irace:
            doubt = f"irace compares {parameter.name} with {text!r} as text, and rankbox by size"
            self.warn(f"{doubt}; here the results differ")

    def on_order(self, left: ast.expr, sign: ast.cmpop, right: ast.expr) -> None:
        """In R a listed value is a text, and one text makes the comparison one of texts."""
        is_order = isinstance(sign, ast.Lt | ast.LtE | ast.Gt | ast.GtE)
        if self._source.is_irace and is_order and (self._is_text(left) or self._is_text(right)):
            doubt = f"irace compares {ast.unparse(left)} with {ast.unparse(right)} as text"
            self.warn(f"{doubt}, where 10 comes before 9, and rankbox by size")

    def on_inequality(self, left: ast.expr, sign: ast.cmpop) -> None:
        if self._source.is_irace or not isinstance(sign, ast.NotEq):
            return
        if isinstance(left, ast.Name) and self._source.named(left.id).conditions:
            doubt = f"where {left.id} is inactive, ConfigSpace takes {left.id} != ... for true"
            self.warn(f"{doubt}, and rankbox does not")

    def on_arithmetic(self, node: ast.expr) -> None:
        if self._may_have_no_value(node):
            self.warn(
                f"where {ast.unparse(node)} has no finite value, rankbox refuses the setting or "
                "makes the parameter inactive; the file's own tool goes on with infinity or NaN"
            )

    def _may_have_no_value(self, node: ast.expr) -> bool:
        """Also if the operand's range cannot be told."""
        with contextlib.suppress(ValueError):
            match node:
                case ast.BinOp(_, ast.Div() | ast.FloorDiv() | ast.Mod(), divisor):
                    low, high = extremes(divisor, self._source)
                    return low <= 0 <= high
                case ast.BinOp(_, ast.Pow(), ast.Constant(int())):
                    return False
                case ast.BinOp(base, ast.Pow(), _):
                    return extremes(base, self._source)[0] <= 0
                case ast.Call(args=[root]):
                    return extremes(root, self._source)[0] < 0
            return False
        return True

    def _is_text(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Name):
            return bool(self._source.named(node.id).values)
        return isinstance(node, ast.Constant) and isinstance(node.value, str)
