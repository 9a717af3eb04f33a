"""A choice with one more value, None, which leaves it to the program. Its code is 0."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from rankbox.model.shape import Codes
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.scales import Computed


@dataclass(frozen=True)
class _AfterNone(Sequence[Any]):
    values: Sequence[Any]

    def __len__(self) -> int:
        return 1 + len(self.values)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(codes := range(len(self))[index], range):
            return [self[code] for code in codes]
        return self.values[codes - 1] if codes else None


@dataclass(frozen=True, eq=False, kw_only=True)
class UnsetRange(NamedChoice):
    """The range is never spelled out."""

    inner: NamedChoice

    @property
    def set_values(self) -> Sequence[Any]:
        return self.inner.values

    @property
    def distinct_codes(self) -> Sequence[int]:
        codes = self.inner.distinct_codes
        return Computed(1 + len(codes), lambda index: index and 1 + codes[index - 1])

    @property
    def snap(self) -> Callable[[Codes], Codes] | None:
        if not (inner := self.inner.snap):
            return None
        return lambda codes: np.where(codes, inner(codes - 1) + 1, 0)

    @property
    def finest(self) -> Fraction:
        return self.inner.finest

    @property
    def is_stored_as_number(self) -> bool:
        return self.inner.is_stored_as_number

    def code(self, value: Any) -> int:
        return 0 if value is None else 1 + self.inner.code(value)

    def summary(self) -> str:
        return f"None, and {self.inner.summary()}"

    def _listing(self) -> dict[str, Any]:
        inner = dataclasses.replace(self.inner, default=max(0, self.default - 1))
        return inner.description | {"unset": "default" if self.default == 0 else "value"}


def with_unset(choice: NamedChoice) -> NamedChoice:
    """None is its default."""
    if isinstance(choice.values, list):
        return NamedChoice(choice.name, [None, *choice.values], choice.ordered)
    return UnsetRange(choice.name, _AfterNone(choice.values), True, inner=choice)
