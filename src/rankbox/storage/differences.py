"""Why a run may not add to a study: what has changed that gives its answers another meaning."""

from collections.abc import Iterator
from typing import Any

from rankbox.spaces.choice import NamedChoice

About = dict[str, Any]

_MOST_NAMED = 5


def mismatch(stored: About, wanted: About) -> str | None:
    """The end of a sentence that begins with the study's name, or None if the run fits."""
    if stored.get("answers") != wanted["answers"]:
        return f"holds {stored.get('answers')}, and this run would add {wanted['answers']}"
    if "space" in stored and "space" in wanted:
        if found := list(_changes(stored["space"], wanted["space"])):
            more = f"; and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
            return f"was made for another space: {'; '.join(found[:_MOST_NAMED])}{more}"
    elif "space" in stored or "space" in wanted:
        return f"was made for {_kind(stored)}, not for {_kind(wanted)}"
    if stored.get("switches") != wanted.get("switches"):
        return f"was made for other switches{_switch_change(stored, wanted)}"
    if stored.get("n") != wanted["n"]:
        return f"was made for n = {stored.get('n')}, not n = {wanted['n']}"
    if stored.get("direction") != wanted["direction"]:
        return f"was made to {stored.get('direction')}, not to {wanted['direction']}"
    return None


def _kind(about: About) -> str:
    if "space" in about:
        return f"named choices ({', '.join(about['names'][:_MOST_NAMED])})"
    return f"{about['n']} on/off switches" if "switches" in about else f"n = {about['n']} bits"


def _changes(stored: list[About], wanted: list[About]) -> Iterator[str]:
    old, new = ({c["name"]: NamedChoice.described(c) for c in space} for space in (stored, wanted))
    yield from (f"{name} is gone" for name in old if name not in new)
    yield from (f"{name} is new" for name in new if name not in old)
    for name in (name for name in new if name in old):
        if not _same_values(old[name], new[name]):
            yield f"{name} took {old[name].summary()} and now takes {new[name].summary()}"
    if old.keys() == new.keys() and list(old) != list(new):
        yield f"the choices were in the order {', '.join(old)}"


def _same_values(old: NamedChoice, new: NamedChoice) -> bool:
    if isinstance(old.values, range) and isinstance(new.values, range):
        return old.values == new.values
    # By their text, since 1 equals True.
    is_as_long = len(old.values) == len(new.values)
    return is_as_long and list(map(repr, old.values)) == list(map(repr, new.values))


def _switch_change(stored: About, wanted: About) -> str:
    old, new = (
        [" | ".join(filter(None, s)) for s in a.get("switches", [])] for a in (stored, wanted)
    )
    gone, added = sorted(set(old) - set(new)), sorted(set(new) - set(old))
    found = [f"{text} is gone" for text in gone] + [f"{text} is new" for text in added]
    return f": {'; '.join(found[:_MOST_NAMED])}" if found else ", or for the same in another order"
