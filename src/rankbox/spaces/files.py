"""Reads a space from a file of either form: switches, or TOML.

Other tuners' parameter files are refused, since their lines would pass for switches.
"""

import re
import shlex
from collections.abc import Collection
from pathlib import Path

from rankbox.model.checks import FilePath
from rankbox.spaces.file_space import FileSpace
from rankbox.spaces.switches import SwitchSpace, parse_switches
from rankbox.spaces.text import read_text
from rankbox.spaces.toml import Document
from rankbox.spaces.toml_space import TomlSpace

__all__ = ["FileSpace", "read_space"]

MAX_BYTES = 1_000_000

_TOML_LINE = re.compile(r"""^[ \t]*+(\[|[\w"'][\w"'.-]*+[ \t]*+=[ \t]*+[\[{"'])""", re.MULTILINE)
_SWITCH_LINE = re.compile(r"^[ \t]*+([-+/]|[^#|\n]*+\|)", re.MULTILINE)
_CHOICES = re.compile(r"^[ \t]*+\[choices[].]", re.MULTILINE)

_NAME = r"^[ \t]*+[^\W\d][\w.:@-]*+"
IRACE_LINE = r'^[ \t]*+[\w.][\w.:@-]*+[ \t]++"[^"\n]*+"[ \t]++[cior](, ?log)?[ \t]*+\('
PCS_LINE = (
    r"^[ \t]*+[\w@][^\s,|=#{}\[\]]*+[ \t]*+((categorical|ordinal|integer|real)[ \t]*+)?"
    r"(\{[^}\n]*+\}|\[[-+.\deE \t]++,[-+.\deE \t]++\])[ \t]*+\[[^]\n]++\]"
)
_FOREIGN = {
    "an irace parameter file": IRACE_LINE,
    "a PCS file of SMAC or ParamILS": PCS_LINE,
    # These two come as JSON or as YAML.
    "a space of ConfigSpace": r'(?:^|")hyperparameters"?:\s*+(?:\[|- )',
    "a sweep of Weights & Biases": (
        r"""\A(?=(?s:.*)(?:^|")parameters"?:\s*+[{\w#])"""
        r"""(?s:.*)(?:^|")method"?: *+["']?(?:bayes|grid|random)\b"""
    ),
    "JSON": r'\A\s*+[\[{\s]*\{[ \t]*+\n\s*+"[^"\n]*+"[ \t]*+:',
}
# These lines could be switches, so the file's name has to agree.
_BY_SUFFIX = {".json": ("JSON", r'\A[\s\[]*+\{\s*+"')} | dict.fromkeys(
    [".yaml", ".yml"], ("YAML", rf"{_NAME}(?<=:)(\s|$)")
)
_CONVERT = "Convert it with rankbox convert {} > space.toml; see docs/spaces.md"
_REWRITE = (
    "rankbox reads lines such as -O3 | -Os | -O2, or a .toml file with [choices] and lines such as "
    'depth = { from = 1, to = 9, arg = "--depth {}" }; see docs/spaces.md'
)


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


def refuse_foreign(text: str, path: FilePath, but: Collection[str] = ()) -> None:
    """Raises for another tool's format, but for those with these signs."""
    signs = list(_FOREIGN.items())
    if by_suffix := _BY_SUFFIX.get(Path(path).suffix.lower()):
        signs.append(by_suffix)
    for kind, sign in signs:
        if sign not in but and (found := re.search(sign, text, re.MULTILINE)):
            line = text.count("\n", 0, found.start()) + 1
            is_convertible = sign in (IRACE_LINE, PCS_LINE)
            cure = _CONVERT.format(shlex.quote(str(path))) if is_convertible else _REWRITE
            raise ValueError(f"{path}, line {line}: this is another tool's format, {kind}. {cure}")
