"""The names and values of a TOML file, chosen so that the command line stays what it was."""

import json
import keyword
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from rankbox.spaces.convert.parameters import Parameter, as_number

_RESERVED = {*keyword.kwlist, "true", "false", "min", "max", "abs", "rules", "instance"}
_TOML_NUMBER = re.compile(r"(?!-0$)-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")


def new_names(names: Iterable[str]) -> dict[str, str]:
    """A distinct name for each that a rule can use. Those that are such already stay."""
    plain = {name: _plain(name) for name in names}
    taken = {name for name, new in plain.items() if name == new}
    for name in [name for name in plain if name not in taken]:
        while plain[name] in taken:
            plain[name] += "_"
        taken.add(plain[name])
    return plain


def _plain(name: str) -> str:
    words = re.findall(r"\w+", unicodedata.normalize("NFKC", name))
    plain = "_".join(words)
    plain = plain if plain.isidentifier() else f"p{plain}"
    return f"{plain}_" if plain in _RESERVED else plain


def holds_switch(parameter: Parameter) -> bool:
    """Whether a value is not one argument, as irace's "" or "ga --size 9". Then there is no arg."""
    values = parameter.domain if isinstance(parameter.domain, list) else []
    is_apart = parameter.switch.endswith(" ")
    return any(re.search(" -|'", value) or (is_apart and not value.strip()) for value in values)


def are_numbers(parameter: Parameter) -> bool:
    """Whether TOML can hold each listed value as a number that prints as it is spelt."""
    values = parameter.domain
    return (
        isinstance(values, list)
        and all(map(_TOML_NUMBER.fullmatch, values))
        and len(set(map(float, values))) == len(values)
    )


def value_of(parameter: Parameter, listed: str) -> str | int | float:
    """A listed value, as the converted space has it."""
    if are_numbers(parameter):
        return int(listed) if listed.lstrip("-").isdecimal() else float(listed)
    return (parameter.switch + listed).strip() if holds_switch(parameter) else listed


def matching(values: list[str], wanted: str) -> list[str]:
    """The value of that spelling, or else those of that size."""
    size = as_number(wanted)
    same = [value for value in values if size is not None and as_number(value) == size]
    return [wanted] if wanted in values else same


def toml_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def toml_number(number: Decimal, is_whole: bool) -> str:
    """A real always has a point, which is what makes it one."""
    if is_whole:
        return str(int(number))
    digits, e, exponent = repr(float(number)).partition("e")
    return repr(float(number)) if "." in digits else f"{digits}.0{e}{exponent}"
