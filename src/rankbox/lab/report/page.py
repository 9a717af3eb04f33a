"""Self-contained HTML pages, from the templates in `templates/`. Every value is escaped."""

import functools
import importlib.metadata
from pathlib import Path

import jinja2


def write(path: Path, template: str, **values: object) -> None:
    """Fill the template and write it to `path`. A fault in either leaves an older page whole."""
    text = _environment().get_template(template).render(values)
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_text(text, "utf-8", errors="replace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def number(value: float | None) -> str:
    """A number for reading: 12,345 or 12.3 or 1.23, ∞ for infinity, and a dash for None."""
    if value is None:
        return "–"
    if isinstance(value, int):
        return f"{value:,}"
    if abs(value) >= 999.95:
        return f"{value:,.0f}".replace("inf", "∞")
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.3g}"


def effect(value: float, signed: bool, digits: int = 4) -> str:
    """A change to so many digits, with an exponent only where it is very large or small."""
    rounded = float(f"{value:.{digits}g}")
    form = ",.0f" if 10**digits <= abs(rounded) < 1e12 else f",.{digits}g"
    return format(rounded, f"{'+' if signed and value else ''}{form}").replace("-", "−")


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rankbox.lab.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "effect": effect}
    environment.globals["version"] = importlib.metadata.version("rankbox")
    return environment
