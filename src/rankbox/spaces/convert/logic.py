"""Another tool's conditions as rules that are true at the same settings.

All the tools agree with us that a comparison with an inactive parameter is not true. But R's
`%in%` is false there and not unknown, so its negation is true, and R has `is.na`. Both are written
with the parameter's own condition.
"""

import ast
from decimal import Decimal

from rankbox.spaces.convert.doubts import Doubts
from rankbox.spaces.convert.expressions import call, joined, names_in
from rankbox.spaces.convert.parameters import Clause, Parameter, Source, as_number, number
from rankbox.spaces.terms import COMPARISONS

_MOST_NODES = 10_000
_MIRRORED = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
# What rules lack, in terms of what they have. R rounds a half to the even number.
_ROUNDINGS = {
    "floor": "({0}) // 1",
    "ceiling": "-(-({0}) // 1)",
    "ceil": "-(-({0}) // 1)",
    "round": "(({0}) + 0.5) // 1 - ((({0}) + 0.5) % 2 == 1)",
    "trunc": "max({0}, 0) // 1 - max(-({0}), 0) // 1",
    "as.integer": "max({0}, 0) // 1 - max(-({0}), 0) // 1",
}


class Translator:
    def __init__(self, source: Source, names: dict[str, str]) -> None:
        self._source, self._names = source, names
        self._doubts = Doubts(source)
        self._activity: dict[str, ast.expr] = {}
        self._unfinished: list[str] = []

    def when(self, parameter: Parameter) -> str | None:
        tree = joined(ast.And(), [self._clause(each) for each in parameter.conditions])
        return None if isinstance(tree, ast.Constant) and tree.value else ast.unparse(tree)

    def rule(self, forbidden: Clause) -> str:
        return f"not ({ast.unparse(self._clause(forbidden))})"

    def _clause(self, clause: Clause, is_sure: bool = False) -> ast.expr:
        outer, self._doubts.line = self._doubts.line, clause.line
        with self._source.blame(clause.line):
            tree = self._where(clause.tree, True, is_sure)
            if sum(1 for _ in ast.walk(tree)) > _MOST_NODES:
                raise ValueError("this is too large to convert")
        self._doubts.line = outer
        return tree

    def _where(self, node: ast.expr, truth: bool, is_sure: bool) -> ast.expr:
        """True just where the node has this truth. If it `is_sure`, it is false elsewhere."""
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                return self._where(operand, not truth, is_sure)
            case ast.BoolOp(sign, parts):
                sign = ast.And() if isinstance(sign, ast.And) == truth else ast.Or()
                return joined(sign, [self._where(part, truth, is_sure) for part in parts])
            case ast.Constant(bool(value)):
                return ast.Constant(value == truth)
            case ast.Call(ast.Name("is.na"), [ast.Name(name)]):
                return _negated(self._active(name)) if truth else self._active(name)
            case ast.Compare(left, [ast.NotIn()], others):
                return self._where(ast.Compare(left, [ast.In()], others), not truth, is_sure)
            case ast.Compare(ops=[ast.In()]) if not truth:
                return _negated(self._where(node, True, is_sure=True))
            case ast.Compare(left, [sign], [right]):
                tree = self._comparison(left, sign, right)
            case _:
                tree = ast.Compare(self._number(node), [ast.NotEq()], [ast.Constant(0)])
        guards = list(map(self._active, names_in(node))) if is_sure else []
        return joined(ast.And(), [*guards, tree if truth else _negated(tree)])

    def _active(self, name: str) -> ast.expr:
        """Never unknown."""
        if name in self._unfinished:
            raise ValueError(f"conditions form a cycle: {', '.join([*self._unfinished, name])}")
        if name not in self._activity:
            self._unfinished.append(name)
            parts = [self._clause(each, True) for each in self._source.named(name).conditions]
            self._activity[self._unfinished.pop()] = joined(ast.And(), parts)
        return self._activity[name]

    def _comparison(self, left: ast.expr, sign: ast.cmpop, right: ast.expr) -> ast.expr:
        is_in = isinstance(sign, ast.In)
        if _literal(left) is not None and not is_in:
            left, sign, right = right, _MIRRORED.get(type(sign), type(sign))(), left
        if isinstance(left, ast.Constant) and isinstance(left.value, str):
            self._source.named(left.value)
        nodes = _listed(right) if is_in else [right]
        literals = [text for text in map(_literal, nodes) if text is not None]
        parameter, other = self._list_named(left), self._list_named(right)
        self._doubts.on_inequality(left, sign)
        if parameter and len(literals) == len(nodes):
            return self._among(parameter, self._selected(parameter, sign, literals))
        if parameter and other and not is_in:
            return self._between_lists(parameter, sign, other)
        if is_in and isinstance(left, ast.BinOp):
            raise ValueError("%in% can be converted only after a parameter's name")
        self._doubts.on_order(left, sign, right)
        numbers = list(map(self._number, nodes))
        return ast.Compare(self._number(left), [sign], [ast.List(numbers)] if is_in else numbers)

    def _list_named(self, node: ast.expr) -> Parameter | None:
        parameter = self._source.named(node.id) if isinstance(node, ast.Name) else None
        return parameter if parameter and parameter.values else None

    def _selected(self, parameter: Parameter, sign: ast.cmpop, literals: list[str]) -> list[str]:
        """The parameter's values at which the comparison is true."""
        values = parameter.values
        if type(sign) not in _MIRRORED:
            equal = {value for text in literals for value in self._matching(parameter, text)}
            return [value for value in values if (value in equal) != isinstance(sign, ast.NotEq)]
        holds, [text] = COMPARISONS[type(sign)], literals
        if parameter.is_ordinal and (parameter.matching(text) or as_number(text) is None):
            place = values.index(self._matching(parameter, text)[0])
            return [value for index, value in enumerate(values) if holds(index, place)]
        if any(as_number(value) is None for value in values):
            raise ValueError(f"{parameter.name} has no order to compare by; list the values meant")
        selected = [value for value in values if holds(number(value), number(text))]
        if selected != [value for value in values if holds(value, text)]:
            self._doubts.on_text(parameter, text)
        return selected

    def _matching(self, parameter: Parameter, text: str) -> list[str]:
        found = parameter.matching(text)
        if not found:
            doubt = f"{text!r} is no value of {parameter.name}"
            if not self._source.is_irace:
                raise ValueError(doubt)
            self._doubts.warn(f"{doubt}, so it never matches")
        elif found != [text]:
            self._doubts.on_text(parameter, text)
        return found

    def _between_lists(self, left: Parameter, sign: ast.cmpop, right: Parameter) -> ast.expr:
        if left.is_numeric and right.is_numeric:
            self._doubts.on_order(ast.Name(left.name), sign, ast.Name(right.name))
            return ast.Compare(self._name(left), [sign], [self._name(right)])
        cases = []
        for value in right.values:
            if type(sign) in _MIRRORED:
                selected = self._selected(left, sign, [value])
            else:
                selected = [own for own in left.values if COMPARISONS[type(sign)](own, value)]
            cases.append([self._among(right, [value]), self._among(left, selected)])
        either = joined(ast.Or(), [joined(ast.And(), case) for case in cases])
        # Where one of the two is inactive, the cases could all be false and not unknown.
        unknown = [ast.Compare(x, [ast.NotEq()], [x]) for x in map(self._name, (left, right))]
        return joined(ast.Or(), [either, *unknown])

    def _among(self, parameter: Parameter, values: list[str]) -> ast.expr:
        name = self._name(parameter)
        nodes: list[ast.expr] = [ast.Constant(parameter.converted(v)) for v in values]
        if len(nodes) == 1:
            return ast.Compare(name, [ast.Eq()], nodes)
        return ast.Compare(name, [ast.In()], [ast.List(nodes)])

    def _name(self, parameter: Parameter) -> ast.expr:
        return ast.Name(self._names[parameter.name])

    def _number(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.Name(name):
                parameter = self._source.named(name)
                if not parameter.is_numeric:
                    raise ValueError(f"{name} is used as a number, but its values are text")
                return self._name(parameter)
            case ast.Constant(str(text)):
                size = number(text)
                return ast.Constant(int(size) if size == int(size) else float(size))
            case ast.Constant():
                return node
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return ast.UnaryOp(sign, self._number(operand))
            case ast.BinOp(left, sign, right):
                self._doubts.on_arithmetic(node)
                return ast.BinOp(self._number(left), sign, self._number(right))
            case ast.Compare(left, [sign], [right]) if type(sign) in COMPARISONS:
                return self._comparison(left, sign, right)
            case ast.Call(ast.Name("as.numeric" | "as.double" | "min" | "max"), [operand]):
                return self._number(operand)
            case ast.Call(ast.Name("sqrt"), [operand]):
                self._doubts.on_arithmetic(node)
                return ast.BinOp(self._number(operand), ast.Pow(), ast.Constant(0.5))
            case ast.Call(ast.Name("min" | "max" | "abs" as function), operands):
                return call(function, *map(self._number, operands))
            case ast.Call(ast.Name(function), [operand]) if function in _ROUNDINGS:
                inner = self._number(operand)
                text = _ROUNDINGS[function].format(ast.unparse(inner))
                return inner if self._is_whole(operand) else ast.parse(text, mode="eval").body
            case ast.Call(ast.Name(function)):
                raise ValueError(f"rules have nothing like this use of {function}()")
        raise ValueError(f"cannot convert {ast.unparse(node)}")

    def _is_whole(self, node: ast.expr) -> bool:
        match node:
            case ast.Name(name):
                return (span := self._source.named(name).span) is not None and span.is_whole
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Mod(), right):
                return self._is_whole(left) and self._is_whole(right)
            case ast.Call(ast.Name(function), operands):
                keeps = function in ("min", "max", "abs") and all(map(self._is_whole, operands))
                return keeps or function in _ROUNDINGS
        return isinstance(node, ast.Constant) and isinstance(node.value, int)


def _negated(tree: ast.expr) -> ast.expr:
    if isinstance(tree, ast.Constant):
        return ast.Constant(not tree.value)
    return ast.UnaryOp(ast.Not(), tree)


def _listed(node: ast.expr) -> list[ast.expr]:
    match node:
        case ast.Call(ast.Name("c" | "list"), parts):
            return [each for part in parts for each in _listed(part)]
    return [node]


def _literal(node: ast.expr) -> str | None:
    """As R turns it into text, in order to compare it with a listed value."""
    match node:
        case ast.Constant(bool(value)):
            return str(value).upper()
        case ast.Constant(str(value)):
            return value
        case ast.Constant(int() | float() as value):
            size = Decimal(str(value)).normalize()
            digits, _, exponent = f"{size:e}".partition("e")
            return min(f"{size:f}", f"{digits}e{int(exponent):+03}", key=len)
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float()) as operand):
            return f"-{_literal(operand)}"
    return None
