"""Self-contained HTML pages, from the templates in `templates/`. Every value is escaped."""

import functools
import importlib.metadata
import re
from pathlib import Path

import jinja2
from markupsafe import Markup

from rankbox.report.files import write_whole

TEMPLATES = Path(__file__).with_name("templates")
"""A template in any other folder may use these too."""
_LETTERS = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]+"
"""Hebrew, Arabic and their neighbours in Unicode."""
_RIGHT_TO_LEFT = re.compile(f"{_LETTERS}(?:[ _\u200c-]{_LETTERS})*")


def write(path: Path, template: Path, **values: object) -> None:
    """Fill the template and write it to `path`. A fault in either leaves an older page whole."""
    text = _environment(template.parent).get_template(template.name).render(values)
    write_whole(path, text.encode("utf-8", errors="replace"))


def number(value: float | None) -> str:
    """A number for reading: 12,345 or 12.3 or 1.23, ∞ for infinity, and a dash for None."""
    if value is None:
        return "–"
    if isinstance(value, int):
        return f"{value:,}"
    if abs(value) >= 999.95:
        return f"{value:,.0f}".replace("inf", "∞")
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.3g}"


def _isolated(value: object) -> object:
    """Words in a script from right to left would take the signs and numbers beside them along."""
    if not isinstance(value, str) or isinstance(value, Markup):
        return value
    return _RIGHT_TO_LEFT.sub("\N{FIRST STRONG ISOLATE}\\g<0>\N{POP DIRECTIONAL ISOLATE}", value)


@functools.cache
def _environment(folder: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, TEMPLATES]),
        autoescape=True,
        finalize=_isolated,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.globals["version"] = importlib.metadata.version("rankbox")
    return environment
