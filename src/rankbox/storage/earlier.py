"""What a study keeps of an earlier one: some of its settings by name, and their order."""

import functools
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self


class EarlierTrial(NamedTuple):
    setting: Mapping[str, Any]
    """The values that it had of the study's choices. They need not be values of today's space."""
    ranks: Mapping[str, int]
    """By the goal's metrics. They rise as the values did. A failure has none."""
    group: int
    """Ranks compare only within one."""
    is_cut: bool


@dataclass(frozen=True)
class EarlierCopy:
    """A row of the table `earlier`."""

    name: str
    text: str
    """Shared writers fetch it in each turn, so it is decoded only when it is needed."""

    @classmethod
    def of(cls, name: str, trials: Iterable[EarlierTrial]) -> Self:
        return cls(name, json.dumps([trial._asdict() for trial in trials]))

    @functools.cached_property
    def trials(self) -> Sequence[EarlierTrial]:
        return [EarlierTrial(**entry) for entry in json.loads(self.text)]
