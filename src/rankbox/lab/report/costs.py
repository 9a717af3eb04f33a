"""Plots of the queries that it takes to solve a problem, against n, the arity or an option."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

from markupsafe import Markup
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from rankbox.lab.experiments.entries import is_users
from rankbox.lab.experiments.variants import options_of, without
from rankbox.lab.report.table import Row
from rankbox.model import Model
from rankbox.report import plots
from rankbox.report.parts import LARGEST_PLOTTED
from rankbox.theory.bounds import Bound, bounds, tightest

_Entry: TypeAlias = tuple[Artist, str]

_MOST_TICKS = 8
_LONGEST_TICK = 12
_LEAST_LOG_RANGE = 8
_MOST_BOUND_POINTS = 16
_FARTHEST_BOUND = 1000
"""Times the highest mark of the runs. A bound such as 2^n would flatten their lines."""


@plots.style()
def against_n(rows: Sequence[Row], algorithms: Sequence[str], title: str) -> tuple[Markup, str]:
    """The plot and its caption, for the rows of one problem and arity."""
    axes = plots.chart("n", "queries", log="xy")
    entries = _draw_costs(axes, rows, algorithms, lambda row: row.cell.n)
    sizes = sorted({row.cell.n for row in rows})
    proven = _draw_bounds(axes, rows, {n: (n, rows[0].cell.arity) for n in _spread(sizes)})
    _tick_at(axes, sizes, math.log)
    if len(sizes) == 1:
        axes.set_xlim(sizes[0] / 1.5, sizes[0] * 1.5)
    plots.legend(axes, entries + proven)
    return plots.svg(axes, title), _orders(rows)


@plots.style()
def against_arity(rows: Sequence[Row], algorithms: Sequence[str], title: str) -> tuple[Markup, str]:
    """The plot and its caption, for the rows of one problem and size that have an arity."""
    arities = sorted({row.cell.arity or 0 for row in rows})
    axes = plots.chart("arity", "queries", log="y")
    entries = _draw_costs(axes, rows, algorithms, lambda row: arities.index(row.cell.arity or 0))
    places = _spread(range(len(arities)))
    proven = _draw_bounds(axes, rows, {x: (rows[0].cell.n, arities[x]) for x in places})
    axes.set_xticks(places, [str(arities[x]).replace("inf", "∞") for x in places])
    axes.set_xlim(-0.3, len(arities) - 0.7)
    plots.legend(axes, entries + proven)
    return plots.svg(axes, title), ""


@plots.style()
def against_option(
    rows: Sequence[Row], algorithms: Sequence[str], option: str, title: str
) -> tuple[Markup, str]:
    """The plot and its caption, for rows of one problem, size and arity that set this option."""
    values = {row.cell.algorithm: options_of(row.cell.algorithm)[option] for row in rows}
    is_scale = all(_is_plain_number(value) for value in values.values())
    labels = list(dict.fromkeys(map(str, values.values())))
    places = {k: float(v) if is_scale else labels.index(str(v)) for k, v in values.items()}
    ticks = sorted(set(places.values()))
    is_log = is_scale and 0 < _LEAST_LOG_RANGE * ticks[0] <= ticks[-1]
    axes = plots.chart(option, "queries", log="xy" if is_log else "y")
    # A line has the look of the first of its variants.
    lines = [without(name, option) if name in values else "" for name in algorithms]
    entries = _draw_costs(
        axes,
        rows,
        lines,
        place=lambda row: places[row.cell.algorithm],
        line=lambda row: without(row.cell.algorithm, option),
    )
    if is_scale:
        _tick_at(axes, ticks, math.log if is_log else float)
    else:
        axes.set_xticks(ticks, [plots.label(text, _LONGEST_TICK) for text in labels])
    plots.legend(axes, entries)
    return plots.svg(axes, title), ""


def _is_plain_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float | Fraction):
        return False
    return -LARGEST_PLOTTED < value < LARGEST_PLOTTED


def _tick_at(axes: Axes, places: Sequence[float], scale: Callable[[float], float]) -> None:
    """Places far apart make the best ticks; those that crowd would collide."""
    gaps = [scale(b) - scale(a) for a, b in itertools.pairwise(places)]
    if not gaps or min(gaps) * _MOST_TICKS >= sum(gaps):
        axes.set_xticks(places)


def _draw_costs(
    axes: Axes,
    rows: Sequence[Row],
    algorithms: Sequence[str],
    place: Callable[[Row], float],
    line: Callable[[Row], str] = lambda row: row.cell.algorithm,
) -> list[_Entry]:
    entries: list[_Entry] = []
    hopeless = 0
    for algorithm in sorted(set(map(line, rows)), key=algorithms.index):
        own = sorted((row for row in rows if line(row) == algorithm), key=place)
        look = plots.look(algorithms.index(algorithm))
        xs = [place(row) for row in own]
        means = [row.ert if row.ert and row.success_rate == 1 else math.nan for row in own]
        entries.append((axes.plot(xs, means, **look)[0], algorithm))
        low, high = zip(*(row.interval or (math.nan, math.nan) for row in own), strict=True)
        axes.fill_between(xs, low, high, color=look["color"], alpha=0.18, linewidth=0)
        axes.vlines(xs, low, high, color=look["color"], linewidth=0.8)
        if any(0 < (row.success_rate or 0) < 1 for row in own):
            times = [row.ert if row.ert and row.success_rate else math.nan for row in own]
            partly = [row.success_rate != 1 for row in own]
            axes.plot(xs, times, ":", markevery=partly, mfc="white", ms=6, zorder=1.9, **look)
        if unsolved := [place(row) for row in own if row.success_rate == 0]:
            # Their expected time is infinite, so they stand above the plot, a line to each.
            lift = ScaledTranslation(0, 0.07 + 0.1 * hopeless, axes.figure.dpi_scale_trans)
            above = axes.get_xaxis_transform() + lift
            tops = [1] * len(unsolved)
            axes.plot(
                unsolved,
                tops,
                "^",
                ms=5,
                c=look["color"],
                transform=above,
                clip_on=False,
                scaley=False,
            )
            axes.update_datalim([(x, 1) for x in unsolved], updatey=False)
            hopeless += 1
    if any(0 < (row.success_rate or 0) < 1 for row in rows):
        hollow = Line2D([], [], c=plots.MUTED, ls=":", marker="o", ms=6, mfc="white")
        entries.append((hollow, "some runs unsolved"))
    if hopeless:
        entries.append((Line2D([], [], c=plots.MUTED, ls="", marker="^", ms=5), "no run solved"))
    if not any(row.success_rate for row in rows):
        most = max(max(row.queries) for row in rows)
        axes.update_datalim([(1, 1), (1, 10 + most)], updatex=False)
    axes.autoscale_view()
    return entries


def _draw_bounds(
    axes: Axes, rows: Sequence[Row], places: dict[int, tuple[int, float | None]]
) -> list[_Entry]:
    """The best proven bounds at each place's size and arity, for each feedback in the rows."""
    entries: list[_Entry] = []
    models, ceiling = list(_models(rows)), _FARTHEST_BOUND * axes.get_ylim()[1]
    for model, color in zip(models, (plots.INK, "#9aa3b2"), strict=False):
        known = [bounds(rows[0].cell.problem, n, model.feedback, k) for n, k in places.values()]
        for side, dashes in (("upper", "-."), ("lower", "--")):
            marker = "_" if len(places) == 1 else ""
            values = [_figure(found, side, ceiling) for found in known]
            if all(map(math.isnan, values)):
                continue
            (line,) = axes.plot([*places], values, dashes, c=color, lw=1, marker=marker, ms=24)
            feedback = f" with {model.feedback}" if len(models) > 1 else ""
            entries.append((line, f"{side} bound{feedback}"))
    return entries


def _figure(known: Sequence[Bound], side: str, ceiling: float) -> float:
    """The best bound on this side, or NaN if there is none below the ceiling."""
    best = tightest(known, side)
    return best[0] if best and best[0] <= ceiling else math.nan


def _orders(rows: Sequence[Row]) -> str:
    """What is proven for the plot's model at its largest size, in words."""
    problem, n = rows[0].cell.problem, max(row.cell.n for row in rows)
    sentences = []
    for model in _models(rows):
        known = bounds(problem, n, model.feedback, model.arity)
        sentences.append(f"Model: {model}.")
        for side in ("lower", "upper"):
            if best := tightest(known, side):
                sentences.append(f"The {side} bound: {_quoted(best[1])}.")
        if orders := [_quoted(bound) for bound in known if bound.value is None]:
            sentences.append(f"For large n: {'; '.join(orders)}.")
    return " ".join(sentences)


def _models(rows: Sequence[Row]) -> Iterator[Model]:
    """For each feedback, the model that contains all of the rows' own. None without bounds."""
    cell = rows[0].cell
    if not is_users(cell.problem) and bounds(cell.problem, cell.n):
        for feedback in sorted({row.model.feedback for row in rows}):
            yield Model(feedback, rows[0].cell.arity)


def _quoted(bound: Bound) -> str:
    return f"{bound.statement} ({bound.source})"


def _spread(places: Sequence[int]) -> list[int]:
    """A few of the places, with the first and the last."""
    return sorted({*places[:: math.ceil(len(places) / _MOST_BOUND_POINTS)], places[-1]})
