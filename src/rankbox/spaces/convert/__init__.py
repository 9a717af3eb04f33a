"""Turns a parameter file of irace or SMAC into a TOML space that has the same settings."""

import re
from pathlib import Path

from rankbox.model.checks import FilePath
from rankbox.spaces.convert.irace import read_irace
from rankbox.spaces.convert.pcs import read_pcs
from rankbox.spaces.convert.writing import Writer
from rankbox.spaces.files import IRACE_LINE, MAX_BYTES, PCS_LINE, refuse_foreign
from rankbox.spaces.text import read_text

_QUOTED_SWITCH = r'^[ \t]*+[\w.]++[ \t]++["“]'


def convert(path: FilePath) -> tuple[str, list[str]]:
    """The TOML and the warnings, or a ValueError that gives the cause and the line."""
    text = read_text(path, MAX_BYTES)
    refuse_foreign(text, path, but=(IRACE_LINE, PCS_LINE))

    def has(line: str) -> bool:
        return bool(re.search(line, text, re.MULTILINE))

    # A file with no sound line still gets the message of the tool that it is meant for.
    is_pcs = has(PCS_LINE) or Path(path).suffix.lower() == ".pcs"
    is_irace = has(IRACE_LINE) or (has(_QUOTED_SWITCH) and not is_pcs)
    source = (read_irace if is_irace else read_pcs)(text, str(path))
    if not source.parameters:
        raise ValueError(f"{path} has no parameters")
    return Writer(source).toml(), source.warnings
