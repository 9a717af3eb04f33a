"""One metric against another, over all trials, with the limits and the front."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rankbox.report import plots
from rankbox.report.parts import LARGEST_PLOTTED, Figure
from rankbox.report.study_view import StudyView
from rankbox.study.amounts import as_decimal
from rankbox.study.goal import Metrics
from rankbox.surrogates.encoding import Floats

_MOST_DOTS = 3000
_WIDEST_LINEAR = 30
"""The ratio of the ends of an axis, past which it is logarithmic."""
_ROOM_FOR_A_NUMBER = 0.06
"""Between two marks, as a share of the axes."""


def figures(study: StudyView) -> list[Figure]:
    """Each two aims, and each limited metric beside the first aim."""
    aims, names = [aim.name for aim in study.goal.aims], study.goal.names
    pairs = [*itertools.combinations(aims, 2), *((name, aims[0]) for name in names[len(aims) :])]
    drawn = (_pair(study, x, y, number) for number, (x, y) in enumerate(pairs, 1))
    return list(filter(None, drawn)) if study.summary.best else []


@plots.style()
def _pair(study: StudyView, x: str, y: str, number: int) -> Figure | None:
    """None if the metrics are no numbers."""
    goal, summary = study.goal, study.summary
    done = [goal.metrics(row) for row in study.rows if row.state == "done"]
    step = -(-len(done) // _MOST_DOTS) or 1
    done = done[::step]
    points = _points(done, x, y)
    fits = (abs(points) < LARGEST_PLOTTED).all(axis=1)
    if not fits.any():
        return None
    points, keeps = points[fits], np.array([not goal.broken(metrics) for metrics in done])[fits]
    limits = [limit for limit in goal.limits if abs(limit.bound) < LARGEST_PLOTTED]
    log = ""
    for axis, name, values in zip("xy", (x, y), points.T, strict=True):
        lowest = min([values.min(), *(float(own.bound) for own in limits if own.name == name)])
        if lowest > 0 and values.max() > _WIDEST_LINEAR * values.min():
            log += axis
    axes = plots.chart(_label(study, x), _label(study, y), log)
    plots.whole_ticks(axes, *points.T)
    entries: list[tuple[Artist, str]] = []
    for which, fill, label in ((keeps, "full", "trial"), (~keeps, "none", "past a limit")):
        if which.any():
            dots = axes.plot(*points[which].T, "o", color=plots.MUTED, alpha=0.5, fillstyle=fill)
            entries.append((dots[0], label))
    for limit in (limit for limit in limits if limit.name in (x, y)):
        draw = axes.axvline if limit.name == x else axes.axhline
        entries.append((draw(float(limit.bound), color=plots.COLORS[1], ls="--"), str(limit)))
    caption = "Each trial that finished." if step == 1 else f"One finished trial in {step}."
    marked = summary.front if goal.is_front else list(filter(None, [summary.best]))
    marks = _points([own.metrics for own in marked], x, y)
    if summary.unconfirmed:
        hopes = _points([own.metrics for own in summary.unconfirmed], x, y)
        dots = axes.plot(*hopes.T, "D", color=plots.COLORS[0], fillstyle="none")
        entries.append((dots[0], "unconfirmed"))
    if marked:
        # Only with two aims do the steps bound what the front beats.
        line = "-" if len(goal.aims) == 2 and x == goal.aims[0].name else ""
        dots = axes.plot(*marks.T, f"D{line}", color=plots.COLORS[0], drawstyle="steps-post")
        entries.append((dots[0], "front" if goal.is_front else "result"))
    if summary.front:
        _number(axes, marks)
        caption += " A diamond's number is its row in the table, where there is room for one."
    if study.about.noisy:
        caption += " The diamonds are medians."
    plots.legend(axes, entries)
    title = f"{y} against {x}"
    return Figure(f"metrics-{number}.svg", title, plots.svg(axes, title), caption)


def _number(axes: Axes, marks: Floats) -> None:
    axes.autoscale_view()
    places = (axes.transScale + axes.transLimits).transform(marks)
    taken = np.empty((0, 2))
    for row, (mark, place) in enumerate(zip(marks, places, strict=True), 1):
        if np.isfinite(place).all() and (abs(taken - place).max(axis=1) > _ROOM_FOR_A_NUMBER).all():
            taken = np.vstack([taken, place])
            axes.annotate(str(row), mark, (4, 4), textcoords="offset points", weight="bold")


def _points(trials: Sequence[Metrics], x: str, y: str) -> Floats:
    """NaN for what is no finite number."""
    rows = [[as_decimal(metrics.get(x)), as_decimal(metrics.get(y))] for metrics in trials]
    return np.array(rows, float).reshape(-1, 2)


def _label(study: StudyView, name: str) -> str:
    sides = (
        f", {'lower' if aim.minimizes else 'higher'} is better"
        for aim in study.goal.aims
        if aim.name == name
    )
    return plots.with_unit(name, study.summary.unit(name)) + "".join(sides)
