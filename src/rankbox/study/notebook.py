"""A result as a notebook shows it."""

import html
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rankbox.study.progress import shown
from rankbox.study.wording import STOPS

if TYPE_CHECKING:
    from rankbox.study.result import Result

_MOST_ROWS = 50
_CELL = '<{0} dir="auto" style="text-align: left">{1}</{0}>'


def as_html(result: "Result", finding: str) -> str:
    """`finding` is the verdict and the notes, in words."""
    if result.front is None:
        x = result.x if isinstance(result.x, Mapping) else {"x": result.x}
        settings = _table(["choice", "value"], list(x.items()))
    else:
        metrics = list(dict.fromkeys(name for own in result.front for name in own.metrics))
        rows = [[*map(own.metrics.get, metrics), own.x] for own in result.front]
        settings = _table([*metrics, "setting"], rows)
    facts = "".join(_row(own, "td") for own in _facts(result))
    words = f"<p>{html.escape(finding)}</p>" if finding else ""
    # These classes keep Jupyter from reading a user's dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table>{facts}</table>{words}{settings}</div>'
    )


def _facts(result: "Result") -> Iterator[tuple[str, object]]:
    stop = STOPS[result.stop] if result.stop else "still running"
    answers = getattr(result, "comparisons", None)
    count = result.queries if answers is None else answers
    yield "trials" if answers is None else "answers", f"{count:,}; {stop}; seed {result.seed}"
    if result.front is not None:
        yield "front", f"{len(result.front):,} that no other setting beats in every metric"
        return
    if result.value is not None:
        yield "best", result.value
    yield from result.metrics.items()
    if not result.within_limits:
        yield "limits", "not shown to be kept"


def _table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    body = "".join(_row(row, "td") for row in rows[:_MOST_ROWS])
    more = f"<p>and {len(rows) - _MOST_ROWS:,} more</p>" if rows[_MOST_ROWS:] else ""
    return f"<table>{_row(header, 'th')}{body}</table>{more}"


def _row(cells: Iterable[object], tag: str) -> str:
    return f"<tr>{''.join(_CELL.format(tag, html.escape(shown(own))) for own in cells)}</tr>"
