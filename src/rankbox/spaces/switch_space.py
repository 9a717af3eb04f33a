"""The space of a switches file. A switch is true or false, and a longer line takes its texts."""

import functools
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.file_space import Entry, FileSpace
from rankbox.spaces.switches import Switch

# A dash is a sign after = or a space. In -j-4 or -5 it belongs to the option.
_NUMBER = re.compile(r"((?:(?<=[=:, ])-)?(?:\d+(?:\.\d+)?|(?<![\w.])\.\d+)(?:[eE][-+]?\d{1,3})?)")
_LONGEST_TITLE = 60


class SwitchSpace(FileSpace):
    def __init__(self, switches: Sequence[Switch]) -> None:
        self._switches = switches
        super().__init__(_entries(switches), has_names=False)

    def about(self) -> dict[str, Any]:
        switches = {"switches": [list(switch.alternatives) for switch in self._switches]}
        if not self.shape.is_bits:
            return super().about() | switches
        return {"n": self.shape.n, **switches, "names": [s.label for s in self._switches]}


def _entries(switches: Sequence[Switch]) -> Iterator[Entry]:
    taken: set[str] = set()
    for switch in switches:
        texts = switch.alternatives
        name = title = switch.label if len(texts) == 2 else _title(texts)
        while name in taken:  # A table may use a name twice.
            name += f" (line {switch.line})"
        taken.add(name)
        place = functools.partial("line {} of the switches".format, switch.line)
        if len(texts) == 2:
            spellings = {True: texts[0], False: texts[1]}
            yield Entry(NamedChoice(name, [False, True]), title, place, spellings)
        else:
            rising = _by_number(texts)
            values = rising or list(reversed(texts))
            choice = NamedChoice(name, values, bool(rising), values.index(texts[-1]))
            yield Entry(choice, title, place)


def _title(texts: Sequence[str]) -> str:
    whole = " | ".join(texts).strip()
    return whole if len(whole) <= _LONGEST_TITLE else f"{texts[0]} | ... | {texts[-1]}".strip()


def _by_number(texts: Sequence[str]) -> list[str] | None:
    """The texts in rising order, if they differ in one number and in nothing else."""
    is_bare = all(re.fullmatch(r"-?[\d.]+", text) for text in texts)
    # Among bare numbers of which some have no dash, a dash is a sign.
    lead = " " if is_bare and not all(text.startswith("-") for text in texts) else ""
    parts = [_NUMBER.split(lead + text) for text in texts]
    if len(set(map(len, parts))) > 1:
        return None
    varying = [i for i, column in enumerate(zip(*parts, strict=True)) if len(set(column)) > 1]
    if len(varying) != 1 or varying[0] % 2 == 0:
        return None
    numbers = {text: Decimal(own[varying[0]]) for text, own in zip(texts, parts, strict=True)}
    return sorted(texts, key=numbers.__getitem__)
