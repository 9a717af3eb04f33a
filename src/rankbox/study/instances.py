"""The inputs that a setting is tried on, and which of them the search may see."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from rankbox.spaces.choice import plain
from rankbox.storage.about import InstanceNames
from rankbox.storage.record import VERDICT, Record

LEAST_TO_SPLIT = 12
LEAST_FOR_A_PREFERENCE = 7
"""A judge gives only wins and losses, and fewer of those show nothing of other instances."""
_SHARE_SET_ASIDE, _MOST_SET_ASIDE = 3, 100
"""One in so many, and at most so many."""
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Instances:
    by_name: Mapping[str, Any]
    for_test: Sequence[str] = ()
    """The names of those that were given for the verdict alone."""

    @classmethod
    def checked(cls, instances: Iterable[Any] | None, tests: Iterable[Any] | None) -> Self | None:
        if instances is None:
            if tests is not None:
                raise ValueError("test_instances are for the verdict; the search needs instances")
            return None
        by_name = _named(instances, "instances", {})
        for_test = {} if tests is None else _named(tests, "test_instances", by_name)
        return cls(by_name | for_test, list(for_test))

    def split(self, rows: Sequence[Record], verdict: bool, is_judged: bool) -> InstanceNames:
        """The names for the search and for the test. One that has served either stays with it."""
        first_stages = {row.instance: row.stage for row in reversed(rows)}
        searched = {name for name, stage in first_stages.items() if stage != VERDICT}
        tested = first_stages.keys() - searched
        given = [name for name in self.by_name if name not in self.for_test]
        test = [name for name in self.for_test if name not in searched]
        if verdict and not self.for_test and len(given) >= LEAST_TO_SPLIT:
            unseen = (name for name in given if name not in searched)
            ahead = sorted(unseen, key=lambda name: (name not in tested, _digest(name)))
            most = min(len(given) // _SHARE_SET_ASIDE, _MOST_SET_ASIDE)
            most = max(most, LEAST_FOR_A_PREFERENCE) if is_judged else most
            test = ahead[: max(most, len(tested.intersection(given)))]
        aside = set(test)
        # In an order of their own, since a list often runs from easy to hard.
        search = sorted((name for name in given if name not in aside), key=_digest)
        return InstanceNames(search, sorted(test, key=_digest))

    def name_of(self, instance: Any) -> str:
        found = (name for name, own in self.by_name.items() if own is instance)
        if (name := next(found, _name(instance))) not in self.by_name:
            raise ValueError(f"{name} is none of the study's instances")
        return name


def _named(instances: Iterable[Any], what: str, taken: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(instances, str | bytes | os.PathLike) or not isinstance(instances, Iterable):
        raise TypeError(f"{what} must be a list, not {instances!r}")
    named: dict[str, Any] = {}
    for instance in instances:
        name = own = _name(instance)
        is_plain = isinstance(instance, str | os.PathLike | int | float)
        if name in taken and (is_plain or taken[name] is instance):
            raise ValueError(f"{name} is both an instance and a test instance")
        if name in named and is_plain:
            raise ValueError(f"{what} lists {name} twice")
        # Objects that print alike are told apart by their order.
        while name in named or name in taken:
            name = f"{own} ({len(named) + len(taken) + 1})" if name == own else f"{name}'"
        named[name] = instance
    if not named:
        raise ValueError(f"{what} is empty")
    return named


def _name(instance: Any) -> str:
    if isinstance(instance, str | os.PathLike):
        return os.fsdecode(instance)
    text = " ".join(str(plain(instance)).split())
    return text if len(text) <= _LONGEST_NAME else f"{text[:40]}... {_digest(text)[:12]}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
