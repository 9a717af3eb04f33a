"""Other tuners' parameter files, whose lines would pass for switches and run as nonsense."""

import re
import shlex
from pathlib import Path

from rankbox.model.checks import FilePath

_NAME = r"^[ \t]*+[^\W\d][\w.:@-]*+"
IRACE_LINE = r'^[ \t]*+[\w.][\w.:@-]*+[ \t]++"[^"\n]*+"[ \t]++[cior](, ?log)?[ \t]*+\('
PCS_LINE = (
    r"^[ \t]*+[\w@][^\s,|=#{}\[\]]*+[ \t]*+((categorical|ordinal|integer|real)[ \t]*+)?"
    r"(\{[^}\n]*+\}|\[[-+.\deE \t]++,[-+.\deE \t]++\])[ \t]*+\[[^]\n]++\]"
)
_LINES = {
    "an irace parameter file": IRACE_LINE,
    "a PCS file of SMAC or ParamILS": PCS_LINE,
    "JSON": r'\A\s*+[\[{\s]*\{[ \t]*+\n\s*+"[^"\n]*+"[ \t]*+:',
}
# These lines could be switches, so the file's name has to agree.
_BY_SUFFIX = {".json": ("JSON", r'\A[\s\[]*+\{\s*+"')} | dict.fromkeys(
    [".yaml", ".yml"], ("YAML", rf"{_NAME}(?<=:)(\s|$)")
)
_CONVERT = "Convert it with rankbox convert {} > space.toml; see docs/convert.md and docs/spaces.md"
_REWRITE = (
    "rankbox reads lines such as -O3 | -Os | -O2, or a .toml file with [choices] and lines such as "
    'depth = { from = 1, to = 9, arg = "--depth {}" }; see docs/spaces.md'
)


def refuse_foreign(text: str, path: FilePath) -> None:
    signs = list(_LINES.items())
    if by_suffix := _BY_SUFFIX.get(Path(path).suffix.lower()):
        signs.append(by_suffix)
    for kind, sign in signs:
        if found := re.search(sign, text, re.MULTILINE):
            line = text.count("\n", 0, found.start()) + 1
            is_convertible = sign in (IRACE_LINE, PCS_LINE)
            cure = _CONVERT.format(shlex.quote(str(path))) if is_convertible else _REWRITE
            raise ValueError(f"{path}, line {line}: this is another tool's format, {kind}. {cure}")
