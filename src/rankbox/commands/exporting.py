"""A template's file for a study's result, outside of any trial."""

import dataclasses
from collections.abc import Mapping

from rankbox.commands.config_file import ConfigFile, written_name
from rankbox.commands.places import CONFIG, INSTANCE, OTHERS, PORT, Place, doubled_in, names_in
from rankbox.commands.template import changes_in_words, doubts_on, places_of
from rankbox.spaces.file_space import FileSpace
from rankbox.storage.about import SetupEntry


def exported(
    file: ConfigFile,
    space: FileSpace,
    setting: Mapping[str, object],
    setup: SetupEntry,
    port: int | None,
) -> tuple[str, list[str]]:
    """The text, and what the user should know of it. Raises ValueError."""
    choices = [choice.name for choice in space.choices]
    known, named = choices if space.has_names else [], names_in(file.text)
    others = setup.get("others", [] if space.has_names else choices)
    file = dataclasses.replace(file, takes_others=bool(others) and not file.syntax)
    first = written_name(setup.get("template", [file.path])[0])
    late = {PORT: Place(str(port or ""), port), CONFIG: Place.of_text(first)}
    mentioned = set(known) & {*named, *doubled_in(file.text)}
    places = places_of(space, setting, mentioned, others, late).completed(late)
    doubts = list(doubts_on(file, [*known, *late]))
    if PORT in named and PORT not in known and not port:
        doubts.append("the line with {port} is left out; to keep it, give --port")
    if INSTANCE in named and INSTANCE not in known:
        doubts.append("{instance} stays as it is")
    placed = {*named, *(others if file.takes_others and OTHERS in named else ())}
    if changes := changes_in_words(space, setting, setting.keys() - placed):
        doubts.append(f"the result also has {changes}, for which {file.path} has no place")
    return file.filled(places), doubts
