"""Reads a space from a file of either form: switches, or TOML."""

import re
from pathlib import Path

from rankbox.model.checks import FilePath
from rankbox.spaces.file_space import FileSpace
from rankbox.spaces.foreign import refuse_foreign
from rankbox.spaces.switch_space import SwitchSpace
from rankbox.spaces.switches import parse_switches
from rankbox.spaces.text import read_text
from rankbox.spaces.toml import Document
from rankbox.spaces.toml_space import TomlSpace

__all__ = ["FileSpace", "read_space"]

MAX_BYTES = 1_000_000

_TOML_LINE = re.compile(r"""^[ \t]*+(\[|[\w"'][\w"'.-]*+[ \t]*+=[ \t]*+[\[{"'])""", re.MULTILINE)
_SWITCH_LINE = re.compile(r"^[ \t]*+([-+/]|[^#|\n]*+\|)", re.MULTILINE)
_CHOICES = re.compile(r"^[ \t]*+\[choices[].]", re.MULTILINE)


def read_space(path: FilePath) -> FileSpace:
    """The file's space, or a ValueError that gives the cause and the line."""
    text = read_text(path, MAX_BYTES)
    refuse_foreign(text, path)
    # Switches may be in a file of any name.
    is_switches = _SWITCH_LINE.search(text) and not _TOML_LINE.search(text)
    if Path(path).suffix.lower() == ".toml" and not is_switches:
        return TomlSpace(Document(text, path))
    space = SwitchSpace(parse_switches(text, path))
    if _CHOICES.search(text):
        space.warnings.append(
            f"each line of {path} is read as a switch; for TOML, end its name in .toml"
        )
    return space
