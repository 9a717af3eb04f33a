"""A stored study's one result, for the commands that put it into a line or a file."""

from rankbox.spaces.file_space import Entry, FileSpace
from rankbox.spaces.space import NamedSpace
from rankbox.study.summary import Scored, Summary


def result_of(found: Summary, study: object) -> tuple[FileSpace, Scored]:
    """With a space that knows how its values are written. Raises ValueError."""
    space = found.space
    if found.goal.is_front:
        raise ValueError(
            f"{study} has a front and no single result; go on with one --min or --max and a "
            "--limit, or give two of its lines to compare"
        )
    if not isinstance(space, NamedSpace):
        raise ValueError(f"{study} is a study of plain bits, which have no place in a command")
    if not found.best:
        raise ValueError(f"{study} has no trial with a score, so it has no result yet")
    if not isinstance(space, FileSpace):
        space = FileSpace((Entry(c, c.name, c.name.__str__) for c in space.choices), has_names=True)
    return space, found.best
