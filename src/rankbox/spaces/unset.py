"""A choice with one more value, None, which leaves it to the program. Its code is 0."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rankbox.spaces.choice import NamedChoice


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
