"""What another tool's file says, in that tool's own names and spellings."""

import ast
import contextlib
import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from rankbox.model import checks
from rankbox.spaces.tables import refuse_fence
from rankbox.spaces.text import quoted

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_TOML_NUMBER = re.compile(r"(?!-0$)-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")


@dataclass(frozen=True)
class Clause:
    """A condition or a forbidden combination. Names in the tree are those of the file."""

    line: int
    tree: ast.expr


@dataclass
class Range:
    low: Decimal
    high: Decimal
    is_whole: bool
    log: bool = False
    step: Decimal | None = None

    def check(self, name: str) -> None:
        if self.low > self.high:
            raise ValueError(f"the range of {name} ends below its start")
        if self.is_whole and any(end != int(end) for end in (self.low, self.high)):
            raise ValueError(f"{name} is an integer, so the ends of its range must be whole")
        if self.log and self.low <= 0:
            raise ValueError(f"{name} has a log scale, so its range must lie above 0")


@dataclass
class Parameter:
    """It has either listed `values` or a `span`."""

    name: str
    line: int
    switch: str
    """What stands before the value on a command line."""
    values: list[str] = field(default_factory=list)
    span: Range | None = None
    default: str | None = None
    is_ordinal: bool = False
    """Whether < compares places in the list."""
    conditions: list[Clause] = field(default_factory=list)
    """It is active where all are true."""

    @functools.cached_property
    def holds_switch(self) -> bool:
        """Whether a value is not one argument, as irace's "" or "ga --size 9". It gets no arg."""
        is_apart = self.switch.endswith(" ")
        return any(re.search(" -|'", own) or (is_apart and not own.strip()) for own in self.values)

    @functools.cached_property
    def is_numeric(self) -> bool:
        """Whether it is a range, or TOML can hold each value as a number that prints as spelt."""
        are_numbers = all(map(_TOML_NUMBER.fullmatch, self.values))
        return are_numbers and len(set(map(float, self.values))) == len(self.values)

    def converted(self, listed: str) -> str | int | float:
        """A listed value as the TOML has it, so that the command line stays what it was."""
        if self.is_numeric:
            return int(listed) if listed.lstrip("-").isdecimal() else float(listed)
        return (self.switch + listed).strip() if self.holds_switch else listed

    def matching(self, wanted: str) -> list[str]:
        """The value of that spelling, or else those of that size."""
        size = as_number(wanted)
        same = [value for value in self.values if size is not None and as_number(value) == size]
        return [wanted] if wanted in self.values else same


@dataclass
class Source:
    path: str
    is_irace: bool
    parameters: dict[str, Parameter] = field(default_factory=dict)
    forbidden: list[Clause] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, parameter: Parameter) -> None:
        if earlier := self.parameters.get(parameter.name):
            raise ValueError(f"line {earlier.line} has a parameter {parameter.name} already")
        self.parameters[parameter.name] = parameter

    def named(self, name: str) -> Parameter:
        if name not in self.parameters:
            raise checks.unknown_name("parameter", name, self.parameters)
        return self.parameters[name]

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def warn(self, line: int, doubt: str) -> None:
        if (warning := f"{self.place(line)}: {doubt}") not in self.warnings:
            self.warnings.append(warning)

    @contextlib.contextmanager
    def blame(self, line: int) -> Iterator[None]:
        try:
            yield
        except (ValueError, ArithmeticError, RecursionError) as error:
            if str(error).startswith(f"{self.path}, line "):
                raise
            cause = error if isinstance(error, ValueError) else "this is too large to convert"
            raise ValueError(f"{self.place(line)}: {cause}") from None

    def statements(self, text: str) -> Iterator[tuple[int, str]]:
        """The lines that say something. For both tools a # starts a comment, even in quotes."""
        for line, whole in enumerate(text.split("\n"), 1):
            try:
                refuse_fence(whole, line)
            except ValueError as error:
                raise ValueError(f"{self.path}, {error}") from None
            if statement := re.sub(r"\s", " ", whole.partition("#")[0]).strip():
                with self.blame(line):
                    if re.search("[“”‘’]", statement):
                        raise ValueError("write straight quotes")
                yield line, statement


def as_number(text: str) -> Decimal | None:
    return Decimal(text) if re.fullmatch(rf"[-+]?{NUMBER}", text) else None


def number(text: str) -> Decimal:
    if (found := as_number(text.strip())) is None:
        raise ValueError(f"{quoted(text.strip())} is not a number")
    return found
