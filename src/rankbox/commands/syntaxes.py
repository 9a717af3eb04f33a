"""JSON, TOML and YAML, as far as it takes to put a value into a file of theirs."""

import json
import re
import tomllib
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

_QUOTED = r'"(?:[^"\\\n]|\\.)*+"'
_IN_TOML = re.compile(
    rf'''\#.* | """(?:[^"\\]|\\[\s\S]|"(?!""))*+"{{3,5}} | {_QUOTED}'''
    r"""| '''(?:[^']|'(?!''))*+'{3,5} | '[^'\n]*+'""",
    re.VERBOSE,
)


class Text(NamedTuple):
    """A string in a file: where it is written, with its quotes, and what it means."""

    start: int
    end: int
    meaning: str
    is_bare: bool = False
    """Without quotes, as YAML allows."""


class Syntax(NamedTuple):
    name: str
    parse: Callable[[str], object]
    """Raises ValueError."""
    texts: Callable[[str], Iterator[Text]]


def _json_texts(text: str) -> Iterator[Text]:
    return (Text(*found.span(), json.loads(found[0])) for found in re.finditer(_QUOTED, text))


def _toml_texts(text: str) -> Iterator[Text]:
    for found in _IN_TOML.finditer(text):
        if not found[0].startswith("#"):
            yield Text(*found.span(), tomllib.loads(f"text = {found[0]}")["text"])


def _parse_yaml(text: str) -> object:
    """It builds no objects, so any tag will do."""
    import yaml

    try:
        return list(yaml.compose_all(text, yaml.SafeLoader))
    except yaml.MarkedYAMLError as error:
        line = f" (at line {error.problem_mark.line + 1})" if error.problem_mark else ""
        raise ValueError(f"{error.problem}{line}") from None
    except yaml.YAMLError as error:
        raise ValueError(str(error)) from None


def _yaml_texts(text: str) -> Iterator[Text]:
    import yaml

    for token in yaml.scan(text, yaml.SafeLoader):
        if isinstance(token, yaml.ScalarToken) and token.start_mark and token.end_mark:
            start = token.start_mark.index
            # A block of lines ends only where the next line begins.
            end = start + len(text[start : token.end_mark.index].rstrip(" \r\n"))
            yield Text(start, end, token.value, token.plain)


JSON = Syntax("JSON", json.loads, _json_texts)
TOML = Syntax("TOML", tomllib.loads, _toml_texts)
BY_SUFFIX = {
    ".json": JSON,
    ".toml": TOML,
    **dict.fromkeys((".yaml", ".yml"), Syntax("YAML", _parse_yaml, _yaml_texts)),
}


def without_json_members(text: str, numbers: Collection[str]) -> str:
    """Of those members and items whose values hold one of these numbers."""

    def kept(found: re.Match[str]) -> str:
        return "" if any(number in found[0] for number in numbers) else found[0]

    member = rf"(?:{_QUOTED}\s*:\s*)?(?:{_QUOTED}|[-+.\w]+)"
    return without_spare_commas(re.sub(member, kept, text))


def without_spare_commas(text: str) -> str:
    """Of JSON, after members were taken out of it."""
    pieces = re.split(rf"({_QUOTED})", text)
    for i in range(0, len(pieces), 2):
        pieces[i] = re.sub(r",(?=\s*[],}])", "", pieces[i])
        pieces[i] = re.sub(r"([\[{]\s*),", r"\1", pieces[i])
    return "".join(pieces)
