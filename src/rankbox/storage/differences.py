"""Why a run may not add to a study: what has changed that gives its answers another meaning."""

from collections.abc import Iterator

from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.ranges import described
from rankbox.storage.about import COMPARISONS, About
from rankbox.storage.revisions import SpaceEntries

_MOST_NAMED = 5
_OWN_STUDY = (
    " (tune reads units and pairs its own trials, so it shares no study with ask or Python; "
    "rankbox export and rankbox add carry results over)"
)


def mismatch(stored: About, wanted: About) -> str | None:
    """The end of a sentence that begins with the study's name, if no revision can mend it."""
    if stored.answers != wanted.answers:
        has_one_command = bool(stored.command) != bool(wanted.command)
        is_scored = COMPARISONS not in (stored.answers, wanted.answers)
        cure = _OWN_STUDY if has_one_command and is_scored else ""
        return f"holds {stored.answers}, and this run would add {wanted.answers}{cure}"
    if _form(stored.space) != _form(wanted.space):
        return f"was made for {_kind(stored.space)}, not for {_kind(wanted.space)}"
    if stored.has_instances != wanted.has_instances:
        return f"was made {'with' if stored.has_instances else 'without'} instances"
    if stored.direction != wanted.direction and not (stored.goal or wanted.goal):
        return f"was made to {stored.direction}, not to {wanted.direction}"
    return None


def space_change(stored: SpaceEntries, wanted: SpaceEntries) -> str | None:
    """The same for a space in which the stored points would mean something else."""
    if stored.get("switches") != wanted.get("switches"):
        return f"was made for other switches{_switch_change(stored, wanted)}"
    if "space" in stored and (found := list(_changes(stored, wanted))):
        return f"was made for another space: {_first_few(found, '; ')}"
    if stored.get("n") != wanted["n"]:
        return f"was made for n = {stored.get('n')}, not n = {wanted['n']}"
    return None


def _form(space: SpaceEntries) -> str:
    return "switches" if "switches" in space else "named choices" if "space" in space else "bits"


def _kind(space: SpaceEntries) -> str:
    if _form(space) == "bits":
        return f"n = {space['n']} bits"
    return f"{_form(space)} ({_first_few(space['names'], ', ')})"


def _first_few(texts: list[str], separator: str) -> str:
    more = [f"and {len(texts) - _MOST_NAMED:,} more"] if len(texts) > _MOST_NAMED else []
    return separator.join(texts[:_MOST_NAMED] + more)


def _changes(stored: SpaceEntries, wanted: SpaceEntries) -> Iterator[str]:
    old, new = ({c["name"]: described(c) for c in space["space"]} for space in (stored, wanted))
    yield from (f"{name} is gone" for name in old if name not in new)
    yield from (f"{name} is new" for name in new if name not in old)
    for name in (name for name in new if name in old):
        yield from _value_changes(old[name], new[name])
        yield from _condition_changes(old[name], new[name])
        # Only a file has args, so a study may move between a file and Python.
        if "args" in stored and "args" in wanted:
            was, now = (space["args"].get(name) for space in (stored, wanted))
            if was != now:
                yield f"{name} had {_arg(was)} and now has {_arg(now)}"
            was, now = (space.get("joins", {}).get(name) for space in (stored, wanted))
            if was != now:
                yield f"the join of {name} was {was!r} and now is {now!r}"
    if "args" in stored and "args" in wanted and stored.get("join") != wanted.get("join"):
        yield f"join was {stored.get('join')!r} and now is {wanted.get('join')!r}"
    if old.keys() == new.keys() and list(old) != list(new):
        yield f"the choices were in the order {_first_few(list(old), ', ')}"


def _condition_changes(old: NamedChoice, new: NamedChoice) -> Iterator[str]:
    if old.when != new.when:
        was, now = (
            "no condition" if c.when is None else f"the condition {c.when!r}" for c in (old, new)
        )
        yield f"{old.name} had {was} and now has {now}"
    elif old.when is not None:  # Stored points have the default where the choice is inactive.
        was, now = (repr(choice.default_value) for choice in (old, new))
        if was != now:
            yield f"{old.name} had the default {was} and now has {now}"


def _arg(arg: str | None) -> str:
    return "no arg" if arg is None else f"the arg {arg!r}"


def _value_changes(old: NamedChoice, new: NamedChoice) -> Iterator[str]:
    lists = [choice.stored_values for choice in (old, new) if isinstance(choice.values, list)]
    if not lists:
        is_same = old.values == new.values
    else:
        # By their text, since 1 equals True. A range is spelled out only as far as the list goes.
        was, now = (list(map(repr, c.stored_values[: len(lists[0]) + 1])) for c in (old, new))
        is_same = was == now
    if is_same and old.entries == new.entries:
        return
    if len(lists) < 2 or old.summary() != new.summary():
        yield f"{old.name} took {old.summary()} and now takes {new.summary()}"
        return
    changes = _gone_and_new(*(list(map(repr, values)) for values in lists))
    yield from (f"in {old.name}, {change}" for change in changes or ["the order is another"])


def _switch_change(stored: SpaceEntries, wanted: SpaceEntries) -> str:
    old, new = ([_line(texts) for texts in space["switches"]] for space in (stored, wanted))
    found = _gone_and_new(old, new)
    return f": {_first_few(found, '; ')}" if found else ", or for the same in another order"


def _line(texts: list[str]) -> str:
    return texts[0] if texts[1:] == [""] else " | ".join(texts).strip()


def _gone_and_new(old: list[str], new: list[str]) -> list[str]:
    gone, added = sorted(set(old) - set(new)), sorted(set(new) - set(old))
    return [f"{text} is gone" for text in gone] + [f"{text} is new" for text in added]
