"""A stored space as its file wrote it, with `tune`'s words and the rules that are known."""

from rankbox.model.shape import Codes
from rankbox.spaces.file_space import Entry, FileSpace
from rankbox.spaces.rules import Rules
from rankbox.spaces.space import NamedSpace, Space
from rankbox.spaces.switches import Switch, SwitchSpace
from rankbox.storage.about import About
from rankbox.storage.keys import key_of
from rankbox.storage.revisions import SpaceEntries, stored_space


def written_space(about: About) -> Space:
    """A rule in Python is not in the file, but the settings that it has refused are."""
    space, rules = _with_words(about.space), None
    if about.rules and isinstance(space, NamedSpace):
        rules = Rules(space)
        for text in about.rules:
            rules.add(text)

    def allows(codes: Codes) -> bool:
        is_refused = bool(about.refused) and key_of(codes, space) in about.refused
        return not is_refused and (rules is None or rules(codes))

    if rules or about.refused:
        space.shape = space.shape.with_rule(allows, rules.suspects if rules else None)
    return space


def _with_words(entries: SpaceEntries) -> Space:
    if "switches" in entries:
        lines = enumerate(zip(entries["switches"], entries["names"], strict=True), 1)
        return SwitchSpace([Switch(tuple(texts), name, line) for line, (texts, name) in lines])
    space = stored_space(entries)
    if "args" not in entries or not isinstance(space, NamedSpace):
        return space
    arg, join = entries["args"].get, entries.get("joins", {}).get
    written = (
        Entry(c, c.name, c.name.__str__, {}, arg(c.name), join(c.name)) for c in space.choices
    )
    return FileSpace(written, has_names=True, join=entries.get("join"))
