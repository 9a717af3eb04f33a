"""The space of a TOML file: `[choices]` with names and ranges, `rules`, and `[[first]]`."""

import dataclasses
import functools
import math
import re
from collections.abc import Collection
from decimal import Decimal
from typing import Any

from rankbox.model import checks
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.compounds import KINDS
from rankbox.spaces.compounds.compound import CompoundChoice
from rankbox.spaces.conditions import BadCondition
from rankbox.spaces.file_space import PLACE, Entry, FileSpace, split
from rankbox.spaces.ranges import Integer, Real
from rankbox.spaces.rules import Rules
from rankbox.spaces.scales import exact, with_places
from rankbox.spaces.space import MAX_CHOICES
from rankbox.spaces.text import quoted
from rankbox.spaces.toml import Document, Written
from rankbox.spaces.unset import with_unset

MAX_FIRST = 1000
MAX_RULES_LENGTH = 100_000
_FLOAT_DIGITS = 15
_RANGE = ("from", "to", "step")
_COMMON_KEYS = ("default", "when", "arg")
_CHOICE_KEYS = ("values", *_RANGE, "log", "unset", *_COMMON_KEYS, *KINDS)
_FORMS = "a list, as in [1, 2, 4], or a range, as in { from = 1, to = 9 }"
_RULES_GO_FIRST = "rules go at the top of the file, above every [table]"


class TomlSpace(FileSpace):
    def __init__(self, document: Document) -> None:
        self._document = document
        self._check_keys(document.root, ("choices", "rules", "join", "first"))
        choices = document.root.get("choices")
        with document.blame("choices"):
            if not choices or not isinstance(choices, dict):
                raise ValueError('there are no choices; write [choices], then opt = ["-O2", "-O3"]')
            if len(choices) > MAX_CHOICES:
                raise ValueError(f"the limit is {MAX_CHOICES:,} choices")
        with document.blame("join"):
            join = _join(document.root.get("join"))
        try:
            super().__init__([self._entry(*item) for item in choices.items()], True, join)
        except BadCondition as error:
            raise ValueError(f"{document.place('choices', error.name, 'when')}: {error}") from None
        self._rule_texts = self._listed("rules", str, 'texts, as in rules = ["a <= b"]')
        self.rules = self._read_rules()
        self._read_first()

    def about(self) -> dict[str, Any]:
        args = {name: e.arg for name, e in self._entries.items() if e.arg is not None}
        join = {} if self.join is None else {"join": self.join}
        joins = {name: e.join for name, e in self._entries.items() if e.join is not None}
        about = super().about() | {"args": args, "rules": self._rule_texts, **join}
        return about | ({"joins": joins} if joins else {})

    def _check_keys(self, table: dict[str, Any], known: Collection[str], *keys: str) -> None:
        for key in (key for key in table if key not in known):
            advice = f"; {_RULES_GO_FIRST}" if key == "rules" else ""
            if not keys and isinstance(table[key], list) and key != "rule":
                advice = "; a choice goes below the line [choices]"
            with self._document.blame(*keys, key):
                raise ValueError(f"{checks.unknown_name('key', key, known)}{advice}")

    def _listed(self, key: str, kind: type, expected: str) -> list[Any]:
        """A lone value is a list of one."""
        given = self._document.root.get(key, [])
        listed = given if isinstance(given, list) else [given]
        for index, item in enumerate(listed):
            with self._document.blame(key, index):
                if not isinstance(item, kind):
                    raise ValueError(f"{key} must be {expected}")
        return listed

    def _entry(self, name: str, given: Any) -> Entry:
        table = given if isinstance(given, dict) else {"values": given}
        blame = functools.partial(self._document.blame, "choices", name)
        with blame():
            if not name.strip() or not name.isprintable() or re.search("[{}]", name):
                raise ValueError(f"{name!r} cannot be a name: use letters, digits and underscores")
            if name == "rules" and re.search(r"[<>]|[=!]=| (or|and|in) |not ", str(given)):
                raise ValueError(_RULES_GO_FIRST)
            if name == "join" and isinstance(given, str):
                raise ValueError("join goes at the top of the file, above every [table]")
        kind = next((key for key in table if key in KINDS), None)
        choice = self._compound(name, kind, table) if kind else self._plain(name, table)
        if "default" in table:
            with blame("default"):
                choice = choice.with_default(_value_of(choice, table["default"]))
        if "when" in table:
            with blame("when"):
                if not isinstance(table["when"], str):
                    raise ValueError("""when must be a text, as in "kernel == 'poly'\"""")
                choice = dataclasses.replace(choice, when=table["when"])
        with blame("join"):
            join = _join(table.get("join"))
        listed = table.get(kind or "values", [])
        spellings = {v: v.text for v in listed if isinstance(v, Written)}
        place = functools.partial(self._document.place, "choices", name)
        return Entry(choice, name, place, spellings, table.get("arg"), join)

    def _compound(self, name: str, key: str, table: dict[str, Any]) -> NamedChoice:
        kind, blame = KINDS[key], functools.partial(self._document.blame, "choices", name)
        self._check_keys(table, (key, *kind.options(), "join", *_COMMON_KEYS), "choices", name)
        with blame(key):
            if not isinstance(table[key], list):
                raise ValueError(f'{key} takes a list of items, as in {key} = ["a", "b", "c"]')
            options = {option: table[option] for option in kind.options() if option in table}
            choice = kind(list(map(_value, table[key])), **options).choice(name)
        if "arg" in table:
            with blame("arg"):
                _check_arg(name, table["arg"], needs_a_place=True)
        return choice

    def _plain(self, name: str, table: dict[str, Any]) -> NamedChoice:
        blame = functools.partial(self._document.blame, "choices", name)
        self._check_keys(table, _CHOICE_KEYS, "choices", name)
        with blame():
            if ("values" in table) == any(key in table for key in _RANGE):
                raise ValueError(f"{name} needs either values = [...], or from and to")
            for key in ("log", "unset"):
                if not isinstance(table.get(key, False), bool):
                    raise ValueError(f"{key} is true or false, not {table[key]!r}")
            if table.get("log") and ("values" in table or "step" in table):
                raise ValueError(f"log is for a range with no step, so {name} cannot have it")
        with blame("values"):
            choice = _list(name, table["values"]) if "values" in table else _range(name, table)
        if "arg" in table:
            with blame("arg"):
                is_flag = all(isinstance(value, bool) for value in choice.values)
                _check_arg(name, table["arg"], not is_flag and len(choice.values) > 1)
        return with_unset(choice) if table.get("unset") else choice

    def _read_rules(self) -> Rules:
        rules = Rules(self)
        with self._document.blame("rules"):
            if sum(map(len, self._rule_texts)) > MAX_RULES_LENGTH:
                raise ValueError(f"the limit for all rules is {MAX_RULES_LENGTH:,} characters")
        for index, text in enumerate(self._rule_texts):
            with self._document.blame("rules", index):
                rules.add(text)
        if self._rule_texts:
            self.shape = self.shape.with_rule(rules, rules.suspects)
        return rules

    def _read_first(self) -> None:
        is_list = isinstance(self._document.root.get("first"), list)
        for index, given in enumerate(self._listed("first", dict, "tables, each below [[first]]")):
            keys = ("first", index) if is_list else ("first",)
            setting = {}
            for name, value in given.items():
                with self._document.blame(*keys, name):
                    if name not in self._entries:
                        unknown = checks.unknown_name("choice", name, self._entries)
                        raise ValueError(_RULES_GO_FIRST) if name == "rules" else unknown
                    choice = self._entries[name].choice
                    setting[name] = choice.value(choice.codes(_value_of(choice, value)))
            with self._document.blame(*keys):
                if index == MAX_FIRST:
                    raise ValueError(f"the limit is {MAX_FIRST:,} settings to try first")
                if broken := self.rules.broken(self.codes(setting, "first")):
                    raise ValueError(f"the rule {quoted(broken)} does not allow this setting")
            self.first.append(setting)


def _value(given: object) -> float | str:
    if isinstance(given, float) and math.isfinite(given):
        return float(given)
    if isinstance(given, str) and "\0" in given:
        raise ValueError("a text cannot hold the character 0")
    if not isinstance(given, str | int):
        raise ValueError("a value is a text in quotes, a finite number, true or false")
    return given


def _value_of(choice: NamedChoice, given: object) -> object:
    return given if isinstance(choice, CompoundChoice) else _value(given)


def _join(given: object) -> str | None:
    if not isinstance(given, str | None) or "\0" in (given or ""):
        raise ValueError('join is a text, as in join = ","')
    return given


def _list(name: str, given: object) -> NamedChoice:
    if not isinstance(given, list):
        raise ValueError(f"{name} must be {_FORMS}")
    return NamedChoice.of(name, list(map(_value, given)))


def _range(name: str, table: dict[str, Any]) -> NamedChoice:
    given = {"step": 1} | table
    for key in _RANGE:
        if key not in given or type(_value(given[key])) not in (int, float):
            raise ValueError(f"the range of {name} needs a number for {key}")
    places = max(_places(given[key]) for key in _RANGE)
    if places and "step" not in table:
        return Real(table["from"], table["to"], log=table.get("log", False)).choice(name)
    if table.get("log"):
        return Integer(int(exact(table["from"])), int(exact(table["to"])), log=True).choice(name)
    first, last, step = (int(exact(given[key]) * 10**places) for key in _RANGE)
    if places and max(abs(first), abs(last)) >= 10**_FLOAT_DIGITS:
        raise ValueError(f"the values of {name} pass the limit of {_FLOAT_DIGITS} digits")
    if step == 0 or (last - first) * step < 0:
        raise ValueError(f"a step of {given['step']} never takes {name} from its from to its to")
    whole = NamedChoice.of(name, range(first, last + (1 if step > 0 else -1), step))
    return with_places(whole, places) if places else whole


def _places(number: int | Written) -> int:
    """Digits after the point. 1e6 has none, and 1.0 has one."""
    if not isinstance(number, Written) or (number.is_integer() and "e" in number.text.lower()):
        return 0
    return max(1, -int(Decimal(repr(number)).as_tuple().exponent))


def _check_arg(name: str, given: object, needs_a_place: bool) -> None:
    if not isinstance(arg := _value(given), str):
        raise ValueError(f'arg must be a text, as in "--{name} {PLACE}"')
    split(arg)
    if needs_a_place and PLACE not in arg:
        raise ValueError(f"the arg of {name} needs {PLACE} where the value goes")
