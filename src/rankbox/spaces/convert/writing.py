"""The TOML for another tool's parameters. It is read back, so what is printed can be tuned."""

import keyword
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from rankbox.model.allowed import NoAllowedSetting, find_allowed
from rankbox.model.randomness import stream
from rankbox.spaces.convert.logic import Translator
from rankbox.spaces.convert.parameters import Parameter, Range, Source, number
from rankbox.spaces.file_space import PLACE
from rankbox.spaces.text import literal
from rankbox.spaces.toml import Document
from rankbox.spaces.toml_space import TomlSpace

_MIDDLE_DIGITS = 3
_RESERVED = {*keyword.kwlist, "true", "false", "min", "max", "abs", "rules", "instance"}


class Writer:
    def __init__(self, source: Source) -> None:
        self._source = source
        names = _new_names(source.parameters)
        self._parameters = {names[name]: each for name, each in source.parameters.items()}
        translator = Translator(source, names)
        self._whens = {name: translator.when(each) for name, each in self._parameters.items()}
        self._rules = list(map(translator.rule, source.forbidden))

    def toml(self) -> str:
        space = self._read_back()
        if not space.shape.allows(space.defaults):
            self._mend_defaults(space)
        return self._text()

    def _text(self) -> str:
        lines = []
        if self._source.is_irace:
            lines += ["# irace has no defaults. A verdict is against these, so put in your own.\n"]
        if self._rules:
            lines += ["rules = [", *(f"    {literal(rule)}," for rule in self._rules), "]", ""]
        lines.append("[choices]")
        for name, parameter in self._parameters.items():
            with self._source.blame(parameter.line):
                fields = _fields(parameter)
            if when := self._whens[name]:
                fields["when"] = literal(when)
            key = name if name.isascii() else literal(name)
            lines.append(f"{key} = {{ {', '.join(map(' = '.join, fields.items()))} }}")
        return "\n".join([*lines, ""])

    def _read_back(self) -> TomlSpace:
        source, parameters = self._source, self._parameters

        class Converted(Document):
            def place(self, *keys: str | int) -> str:
                match keys:
                    case ("rules", int(index)):
                        return source.place(source.forbidden[index].line)
                    case ("choices", str(name), "when") if parameters[name].conditions:
                        return source.place(parameters[name].conditions[0].line)
                    case ("choices", str(name), *_):
                        return source.place(parameters[name].line)
                return source.path

        space = TomlSpace(Converted(self._text(), f"the TOML for {source.path}"))
        space.check_arguments(parameters)
        return space

    def _mend_defaults(self, space: TomlSpace) -> None:
        """Defaults that we made up give way to allowed ones. The file's own are its mistake."""
        source = self._source
        broken = self._rules.index(space.rules.broken(space.defaults) or "")
        with source.blame(source.forbidden[broken].line):
            if not source.is_irace:
                raise ValueError("this forbids the defaults")
            try:
                codes = find_allowed(space.shape, space.defaults, stream(0, "start"))
            except NoAllowedSetting:
                raise ValueError("found no setting that this line and the others allow") from None
        for position, default in enumerate(space.defaults):
            drawn, codes[position] = codes[position], default
            if not space.shape.allows(codes):
                codes[position] = drawn
        for choice, code in zip(space.varied, codes.tolist(), strict=True):
            parameter, value = self._parameters[choice.name], choice.values[code]
            if parameter.values:
                [value] = [own for own in parameter.values if parameter.converted(own) == value]
            parameter.default = str(value)


def _fields(parameter: Parameter) -> dict[str, str]:
    switch = parameter.switch
    fields = _range(parameter, parameter.span) if parameter.span else _list(parameter)
    if PLACE in switch:
        raise ValueError(f"the switch of {parameter.name} cannot hold {PLACE}")
    if switch.strip() and not parameter.holds_switch:
        fields["arg"] = literal(re.sub(" +$", " ", switch) + PLACE)
    return fields


def _list(parameter: Parameter) -> dict[str, str]:
    def written(listed: str) -> str:
        value = parameter.converted(listed)
        return literal(value) if isinstance(value, str) else listed

    fields = {"values": f"[{', '.join(map(written, parameter.values))}]"}
    if parameter.default is not None:
        if not (found := parameter.matching(parameter.default)):
            raise ValueError(f"the default {parameter.default!r} is no value of {parameter.name}")
        fields["default"] = written(found[0])
    return fields


def _range(parameter: Parameter, span: Range) -> dict[str, str]:
    default = _middle(span) if parameter.default is None else number(parameter.default)
    if not span.low <= default <= span.high or (span.is_whole and default != int(default)):
        raise ValueError(f"the default {parameter.default} is no value of {parameter.name}")
    if span.low == span.high:
        return {"values": f"[{_toml_number(default, span.is_whole)}]"}
    numbers = {"from": span.low, "to": span.high, "step": span.step, "default": default}
    fields = {key: _toml_number(x, span.is_whole) for key, x in numbers.items() if x is not None}
    return fields | ({"log": "true"} if span.log else {})


def _middle(span: Range) -> Decimal:
    middle = (span.low * span.high).sqrt() if span.log else (span.low + span.high) / 2
    if step := Decimal(1) if span.is_whole else span.step:
        return round(middle / step) * step
    short = Decimal(f"{middle:.{_MIDDLE_DIGITS}g}")
    return short if span.low < short < span.high else middle


def _new_names(names: Iterable[str]) -> dict[str, str]:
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


def _toml_number(number: Decimal, is_whole: bool) -> str:
    """A real always has a point, which is what makes it one."""
    return literal(int(number) if is_whole else float(number))
