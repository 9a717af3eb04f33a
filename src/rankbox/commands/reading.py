"""Reads a score and named metrics from what a command printed: exactly, and with their units."""

import contextlib
import decimal
import itertools
import re
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Self

from rankbox.commands.json_metrics import json_values
from rankbox.study import units
from rankbox.study.units import Number

MAX_DIGITS = 4000
SCORE = "score"

_SHOWN = 100
_NEAR = 2000
_MOST_NAMES_SHOWN = 10
_MOVE = re.compile(r"(?:\x1b\[|\x9b)[0-?]*+[A-Hadef`u]|\x1b[8DEM]|\r\n?")
_ESCAPE = re.compile(
    r"(?:\x1b\[|\x9b)[0-?]*+[ -/]*+[@-~]|\x1b[]PX^_][^\x07\x1b\n]*+\x07?|\x1b[ -/]*+[0-~]"
)
_TIME_WORD = r"(?:[nuµμm]?s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?)"
_PART = re.compile(rf"([0-9][0-9.,]*+) ?({_TIME_WORD})(?![^\W\d])")
_WORD = r"[^\W\d_]{1,20}+"
_UNIT_ITSELF = rf"((?:[kKMGT] )?{_WORD}(?:/{_WORD})?(?![-./]?\w)|%|/s\b)"
_UNIT = re.compile(rf"[ \xa0\u202f]?{_UNIT_ITSELF}")
_PADDED_UNIT = re.compile(rf"[ \t\xa0\u202f]{{1,40}}{_UNIT_ITSELF}")
_LABEL = re.compile(rf"{_WORD}[:=][-+.]?[0-9]|(?i:min)[ \t]*[:=]?[ \t]*[-+.]?[0-9]")
"""A word that names the next number."""
_DOTTED = r"[1-9][0-9]{0,2}(?:\.[0-9]{3}){2,9}(?:,[0-9]+)?(?!\.?[0-9])"
"""Only thousands can be meant, as in 2.450.300."""
_LONE_WORD = re.compile(rf"(?<![^\W_])(?<![0-9] ){_WORD}(?:/{_WORD})?(?![^\W_]|=)")
_PICK = "if that is the wrong number, pick the right one with --score REGEX"
_DOTS = "smaller numbers, such as 870.120, are read alike only with --decimal-comma"
_SPLIT = {
    r"[0-9][0-9.:]*,[0-9]+(?:[eE][-+]?[0-9]+)?": "for a decimal comma, give --decimal-comma",
    r"[0-9][0-9.]* ?\w* *(?:±|\+/?-|/) *[0-9][0-9.]*|[0-9]{1,3}(?: [0-9]{3}){2,}": _PICK,
}
"""What a number may be the end of, and what settles it."""


def _token(point: str, comma: str) -> re.Pattern[str]:
    return re.compile(
        rf"""
        (?<![^\W_]) (?<![\w.]_) (?<![0-9]\.)    # not the tail of a name like x86_64, or of 1.2.3
        (?P<sign> [-+]? ) (?:
            (?P<span> (?: [0-9]{{1,9}} [ ]? {_TIME_WORD} ,? [ ]? (?:and[ ])? ){{1,4}}
                      [0-9]{{1,9}} (?:[.,][0-9]{{1,20}})? [ ]? {_TIME_WORD} \b )
          | (?P<clock> (?: [0-9]{{1,4}}- (?=[0-9]{{2}}:[0-9]{{2}}:) )? [0-9]{{1,9}}
                       (?: :[0-5][0-9] ){{1,2}} (?![0-9]) (?: {point}[0-9]{{1,20}} )? )
          | (?P<dotted> {_DOTTED} )
          | (?i: 0x[0-9a-f]+ | (?: nan | inf(?:inity)? ) \b )
          | (?: [1-9][0-9]{{0,2}} (?: [{comma}_'’\xa0\u202f\u2009] [0-9]{{3}} ){{1,9}} (?![0-9])
                (?: {point}[0-9]+ )?
              | [0-9]+ (?: {point}[0-9]+ (?:_[0-9]{{3}})* | \. )?
              | (?<!\.) \.[0-9]+
            ) (?: [eE][-+]?[0-9]+ | [dD][-+][0-9]+ | [dD][0-9]{{1,3}}\b )?
        )
        """,
        re.VERBOSE,
    )


_TOKENS = {False: _token(r"\.", ","), True: _token("[.,]", ". ")}


@dataclass(frozen=True)
class Reading:
    number: Number
    unit: str = ""
    """The word after the number, which may be no unit at all."""
    line: str = ""
    """Where it stood."""
    doubt: tuple[str, str] | None = None
    """What the number may be only the end of, and how to settle that."""
    nearby: tuple[str, ...] = ()
    """For a number with no unit, those that its line or a header names, the nearest first."""
    follows_column: bool = False
    """Whether a number and a comma stand right before it."""
    former_unit: str | None = None
    """What earlier releases read as the unit, if that is another. Their studies go on with it."""


def flag_for(name: str) -> str:
    """What picks this metric's number."""
    return "--score REGEX" if name == SCORE else f"--metric {name}=REGEX"


@dataclass(frozen=True)
class Reader:
    pattern: re.Pattern[str] | None = None
    """The score is within its last match: in the group `score`, the first group, or the whole."""
    decimal_comma: bool = False
    metrics: Mapping[str, re.Pattern[str]] = field(default_factory=dict)
    """The same for each named metric."""
    reads_errors: bool = False

    @classmethod
    def of_options(cls, options: Sequence[str]) -> Self:
        """The inverse of `options`."""
        words, patterns, flags = iter(options), {}, set()
        for word in words:
            if word in ("--score", "--metric"):
                given = next(words)
                name, _, text = given.partition("=") if word == "--metric" else (SCORE, "", given)
                patterns[name] = re.compile(text, re.MULTILINE)
            flags.add(word)
        score = patterns.pop(SCORE, None)
        return cls(score, "--decimal-comma" in flags, patterns, "--stderr" in flags)

    def __or__(self, other: Self) -> Self:
        """Where both give a pattern, the other's counts."""
        return type(self)(
            other.pattern or self.pattern, self.decimal_comma or other.decimal_comma,
            {**self.metrics, **other.metrics}, self.reads_errors or other.reads_errors,
        )  # fmt: skip

    def options(self) -> list[str]:
        """As the command line gives them."""
        picked = ["--score", self.pattern.pattern] if self.pattern else []
        for name, pattern in self.metrics.items():
            picked += ["--metric", f"{name}={pattern.pattern}"]
        flags = {"--decimal-comma": self.decimal_comma, "--stderr": self.reads_errors}
        return [*picked, *(flag for flag, is_given in flags.items() if is_given)]

    def read_streams(self, output: str, errors: str, needed: Collection[str]) -> dict[str, Reading]:
        """As `read_all`. What stands in both streams is taken from the errors."""

        def with_errors() -> dict[str, Reading]:
            first = self.read_all(output, (), needed)
            return first | self.read_all(errors, [n for n in needed if n not in first])

        if self.reads_errors:
            return with_errors()
        try:
            return self.read_all(output, needed)
        except ValueError as error:
            hint = ""
            with contextlib.suppress(ValueError):
                with_errors()
                hint = "; --stderr would read it from standard error"
            raise ValueError(f"{error}{hint}") from None

    def read(self, output: str) -> Reading:
        """ValueError says why there is no score."""
        return self._metric(SCORE, _printable(output), {}, is_plain=True)

    def read_all(
        self, output: str, needed: Collection[str], wanted: Collection[str] = ()
    ) -> dict[str, Reading]:
        """Every metric that the output has. ValueError says why one of `needed` is missing.

        Those that are only `wanted` are looked for as hard, but may be missing.
        """
        text, readings = _printable(output), {}
        asked = [name for name in (*needed, *wanted) if name not in self.metrics]
        keys, is_plain = json_values(text, asked), set(needed) <= {SCORE}
        for name in dict.fromkeys([*needed, SCORE, *self.metrics, *keys]):
            try:
                readings[name] = self._metric(name, text, keys, is_plain)
            except ValueError:
                if name in needed:
                    raise
        return readings

    def _metric(
        self, name: str, text: str, keys: Mapping[str, str | None], is_plain: bool
    ) -> Reading:
        """A run that needs nothing but the score takes the last number, even from JSON."""
        if pattern := self.metrics.get(name, self.pattern if name == SCORE else None):
            return self._matched(name, pattern, text)
        if name in keys and not (name == SCORE and is_plain):
            return _json_reading(name, keys[name])
        if name != SCORE:
            others = ", ".join(itertools.islice(keys, _MOST_NAMES_SHOWN))
            if others:
                raise ValueError(f"printed no {name} in its JSON, which has {others}")
            raise ValueError(
                f"printed no valid JSON object at the end, and no --metric names {name}"
            )
        last = self._last(text)
        if keys.get(SCORE) and last.line and str(last.number) != keys[SCORE]:
            advice = """for the key score, give --score '"score":([^,}]+)'"""
            return replace(last, doubt=(last.line, advice))
        return last

    def _matched(self, name: str, pattern: re.Pattern[str], text: str) -> Reading:
        flag = "--score" if name == SCORE else f"--metric {name}"
        if not (match := _last_match(pattern, text)):
            raise ValueError(f"printed nothing that {flag} matches")
        start, end = match.span(_number_group(match, name))
        if not (found := _last_match(_TOKENS[self.decimal_comma], text[start:end])):
            raise ValueError(f"printed no number where {flag} matches")
        reading = self._reading(found, text, start, is_picked=True)
        unit = (match.groupdict().get("unit") or "").strip()
        if unit and not units.is_unit(reading.unit):
            return replace(reading, unit=unit, nearby=())
        return reading

    def _last(self, text: str) -> Reading:
        end = len(text)
        while end > 0:
            # From the end, some lines at a time, since a build's log may be long.
            start = max(0, text.rfind("\n", 0, max(0, end - 4096)))
            if found := _last_match(_TOKENS[self.decimal_comma], text[start:end]):
                return self._reading(found, text, start)
            end = start
        raise ValueError("printed no number on standard output")

    def _reading(
        self, found: re.Match[str], text: str, offset: int, is_picked: bool = False
    ) -> Reading:
        start, end = offset + found.start(), offset + found.end()
        is_column = not self.decimal_comma and found.string.endswith(",", 0, found.start())
        is_in_row = is_column and "," in found[0] and not (found["span"] or found["dotted"])
        former_unit = None
        digits = found[0].rpartition(",")[2] if is_in_row else found[0]
        if len(found[0]) > MAX_DIGITS:
            raise ValueError(f"printed a number of more than {MAX_DIGITS:,} digits")
        if found["span"] or found["clock"]:
            number, unit = _span(found["span"]) if found["span"] else _clock(found["clock"])
            number = -number if found["sign"] == "-" else number
        else:
            number = self._plain(digits, self.decimal_comma or bool(found["dotted"]))
            unit, former_unit = _unit_at(text, end)
        before = text[max(0, start - _SHOWN) : start].rpartition("\n")[2]
        rest = text[end : end + _SHOWN].partition("\n")[0]
        line = "".join(c if c.isprintable() else " " for c in before + found[0][:_SHOWN] + rest)
        doubt = None
        if is_in_row:
            doubt = found[0], _PICK
        elif found["dotted"]:
            doubt = None if self.decimal_comma else (found[0], _DOTS)
        elif not found["span"] and "," not in found[0]:
            doubt = _doubt(before, found[0][:_SHOWN], is_picked)
        above = text[max(0, start - _NEAR) : start]
        nearby = () if units.is_unit(unit) else _units_near(above, rest)
        follows_column = not self.decimal_comma and bool(re.search(r"[0-9],\Z", before))
        return Reading(number, unit, line.strip(), doubt, nearby, follows_column, former_unit)

    @staticmethod
    def _plain(text: str, has_decimal_comma: bool) -> Number:
        if "x" in text.lower():
            return int(text, 16)
        if has_decimal_comma:
            is_grouped = re.match(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9eEdD])", text)
            text = (text.replace(".", "") if is_grouped else text).replace(",", ".")
        text = re.sub(r"[^-+.0-9a-z]", "", text.lower()).replace("d", "e")
        if text.lstrip("+-").isdigit():
            return int(text)
        try:
            units.check_usable(number := Decimal(text))
        except decimal.InvalidOperation:
            raise ValueError("printed a number whose exponent is out of range") from None
        except ValueError as error:
            raise ValueError(f"printed {error}") from None
        # So that 1.5e3 is shown as 1500, and not as 1.5E+3.
        return Decimal(f"{number:f}") if abs(number.adjusted()) < 20 else number


def _last_match(pattern: re.Pattern[str], text: str) -> re.Match[str] | None:
    return next(iter(deque(pattern.finditer(text), maxlen=1)), None)


def _unit_at(text: str, end: int) -> tuple[str, str | None]:
    """With the `former_unit`. Further from the number, as in a table, it must be a known one."""
    near = _UNIT.match(text, end)
    if not (found := near or _PADDED_UNIT.match(text, end)):
        return "", None
    if _LABEL.match(text, found.start(1)) and units.is_unit(found[1]):
        return "", found[1] if near else None
    if near:
        return found[1], None
    return (found[1], "") if units.is_unit(found[1]) else ("", None)


def _printable(output: str) -> str:
    return _ESCAPE.sub("", _MOVE.sub("\n", output)).replace("\N{MINUS SIGN}", "-")


def _number_group(match: re.Match[str], name: str) -> int:
    named = match.re.groupindex
    groups = (i for i, text in enumerate(match.groups(), 1) if text is not None)
    first = next((i for i in groups if i != named.get("unit")), 0)
    return named.get(name) or named.get(SCORE) or first


def _json_reading(name: str, value: str | None) -> Reading:
    """A text counts if it is one number, with or without a unit."""
    text = (value or "").strip()
    found = _TOKENS[False].match(text)
    if not found or not (found.end() == len(text) or _UNIT.fullmatch(text, found.end())):
        raise ValueError(f"printed no number for {name} in its JSON")
    try:
        reading = Reader().read(text)
    except ValueError as error:
        raise ValueError(f"{error} for {name}") from None
    return Reading(reading.number, reading.unit, f"{name}: {reading.line}")


def _units_near(before: str, rest: str) -> tuple[str, ...]:
    """Of the nearest line that names any apart from a number, as in "(usec)" or "time_ms"."""
    *above, own = before.split("\n")
    lines = itertools.chain([f"0{rest}\n{own}"], reversed(above))
    named = (tuple(filter(units.is_unit, _LONE_WORD.findall(line)[::-1])) for line in lines)
    return next(filter(None, named), ())


def _span(text: str) -> tuple[Number, str]:
    """Seconds, for a time such as 1m2.5s. In "5 ms, 7 ms" the last stands alone."""
    parts = [(_small(digits), word) for digits, word in _PART.findall(text)]
    sizes = [units.seconds_in(word) or 0 for _, word in parts]
    steps = zip(itertools.pairwise(sizes), parts[1:], strict=True)
    if all(number * size.numerator < big * size.denominator for (big, size), (number, _) in steps):
        return sum(units.converted(number, word, "s") for number, word in parts), "s"
    return parts[-1]


def _clock(text: str) -> tuple[Number, str]:
    parts = reversed(list(map(_small, re.split("[-:]", text))))
    lengths = zip(parts, (1, 60, 3600, 86400), strict=False)
    return sum(part * seconds for part, seconds in lengths), units.CLOCK


def _small(digits: str) -> Number:
    return int(digits) if digits.isdigit() else Decimal(digits.replace(",", "."))


def _doubt(before: str, token: str, is_picked: bool) -> tuple[str, str] | None:
    for whole, advice in itertools.islice(_SPLIT.items(), 1 if is_picked else None):
        if found := re.search(rf"(?<![\w.,:])(?:{whole})\Z", before + token):
            return found[0], advice
    return None
