"""The plots on a study's page."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rankbox.model.scores import Score
from rankbox.report import plots
from rankbox.report.parts import LARGEST_PLOTTED, Figure
from rankbox.report.study_view import StudyView
from rankbox.report.worths import Worths
from rankbox.storage.record import ADDED, SEARCH
from rankbox.study.account import Worth
from rankbox.study.amounts import as_decimal, as_float
from rankbox.study.notes import Kind
from rankbox.surrogates.encoding import Floats

_RANK = "rank of the score"
_MOST_DOTS = 1500
_MOST_TICKS = 9
_WIDEST_LINEAR = 30
"""The ratio of the ends of an axis, past which it is logarithmic."""
_GREY = "#8b95a7"


def progress(study: StudyView) -> Figure | None:
    if study.is_judged:
        return _knockout_progress(study) if len(study.signs) and study.trials.is_exact else None
    return _score_progress(study) if study.rows else None


@plots.style()
def curve(worths: Worths, worth: Worth) -> Figure | None:
    """The loss at each value of a number, with the other choices as in the result."""
    study, position = worths.study, worth.position
    rows = [[loss.amount, *(loss.interval or [loss.amount] * 2)] for _, loss in worth.by_value]
    losses = np.array([list(map(as_decimal, row)) for row in rows], float).reshape(-1, 3)
    losses[abs(losses) > LARGEST_PLOTTED] = np.nan
    amount, low, high = losses.T
    if np.isfinite(amount).sum() < 2:
        return None
    codes = [code for code, _ in worth.by_value]
    x = np.array([as_float(study.value(position, code)) for code in codes])
    is_listed = len(codes) <= _MOST_TICKS or not (abs(x) < LARGEST_PLOTTED).all()
    is_wide = not is_listed and 0 < _WIDEST_LINEAR * x.min() < x.max()
    label = f"loss in {plots.with_unit(worths.measure, worths.unit)}"
    axes = plots.chart("", label, "x" if is_wide else "", size=(4.2, 2.4))
    plots.whole_ticks(axes, x)
    on = np.array(codes) >= study.shape.unset[position]  # No line leads to the unset value.
    if is_listed:
        step, places = -(-len(codes) // _MOST_TICKS), np.cumsum(on) - 1
        x = np.where(on, places, -step)
        ticks = np.flatnonzero(x % step == 0)
        labels = [plots.label(study.shown(position, codes[i]), 14) for i in ticks]
        axes.set_xticks(x[ticks], labels)
    blue = plots.COLORS[0]
    (line,) = axes.plot(x[on], amount[on], color=blue, linestyle="--", linewidth=1)
    entries: list[tuple[Artist, str]] = []
    if (high > low).any():
        band = axes.fill_between(x[on], low[on], high[on], color=blue, alpha=0.15, linewidth=0)
        entries += [(line, "estimate"), (band, "its range")]
    is_own = np.array(codes) == worths.best[position]
    is_measured = np.array([loss.is_measured for _, loss in worth.by_value]) & np.isfinite(amount)
    caveats = (loss.caveat.kind if loss.caveat else None for _, loss in worth.by_value)
    breaks = np.array([kind in (Kind.BREAKS, Kind.LIKELY_BREAKS) for kind in caveats])
    for which, marker, color, name in (
        (~on & ~is_measured & ~is_own & ~breaks, "_", blue, "estimate while unset"),
        (is_measured & ~is_own & ~breaks, "o", blue, "measured"),
        (breaks & ~is_own, "X", plots.INK, "past a limit"),
        (is_own, "D", plots.COLORS[1], "result"),
    ):
        if which.any():
            (marks,) = axes.plot(x[which], amount[which], marker, color=color, markersize=6)
            entries.append((marks, name))
    plots.legend(axes, entries)
    name = study.names[position]
    caption = "Where the line is missing, a value fails, is refused or cannot be estimated."
    svg = plots.svg(axes, f"The loss at each value of {name}")
    return Figure(f"curve-{position + 1}.svg", name, svg, caption if np.isnan(amount).any() else "")


def _heights(study: StudyView) -> tuple[Floats, str]:
    """Each trial's score, or NaN for a failure, and what to call it."""
    scores = [row.score for row in study.rows]
    heights, ranks = np.array([as_float(score) for score in scores]), _ranks(scores)
    worked = ~np.isnan(ranks)
    is_faithful = len(set(heights[worked])) == len(set(ranks[worked]))
    if not (is_faithful and (abs(heights[worked]) < LARGEST_PLOTTED).all()):
        return ranks, _RANK
    return heights, plots.with_unit(study.score_name, study.summary.unit())


def _ranks(scores: Sequence[Score]) -> Floats:
    """1 for the lowest score, with ties sharing a rank, and NaN for a failure. It needs only <."""
    ranks, rank, below = np.full(len(scores), np.nan), 0, None
    for index in sorted((i for i, s in enumerate(scores) if s is not None), key=scores.__getitem__):
        rank += below is None or below < scores[index]
        ranks[index], below = rank, scores[index]
    return ranks


@plots.style()
def _score_progress(study: StudyView) -> Figure:
    (heights, unit), goal = _heights(study), study.goal
    axes, sign = plots.chart("evaluation", unit), -1 if study.trials.minimizes else 1
    eligible = np.array(
        [row.state == "done" and not goal.broken(goal.metrics(row)) for row in study.rows]
    )
    is_added = np.array([row.stage == ADDED for row in study.rows])
    numbers = np.arange(1, len(heights) + 1)
    plots.whole_ticks(axes, numbers, heights)
    is_search = np.array([row.stage == SEARCH for row in study.rows])
    is_cut = np.array([row.state == "cut" for row in study.rows])
    step = _step(len(heights))
    entries: list[tuple[Artist, str]] = []
    searched = "evaluation" if step == 1 else f"one evaluation in {step}"
    for which, marker, color, label in (
        (is_search & eligible, ".", _GREY, searched),
        (is_added & eligible, "s", plots.COLORS[5], "added"),
        (~is_search & ~is_added & eligible, ".", plots.COLORS[2], "trimming or verdict"),
        (~eligible & ~is_cut & ~np.isnan(heights), "+", plots.COLORS[4], "past a limit"),
        (is_cut, "v" if sign > 0 else "^", plots.COLORS[3], "cut short"),
    ):
        if which.any():
            x, y = numbers[which][::step], heights[which][::step]
            entries.append((axes.plot(x, y, marker, color=color, alpha=0.7)[0], label))
    counts = eligible & [study.trials.counts(row) for row in study.rows]
    best = sign * np.fmax.accumulate(np.where(counts, sign * heights, np.nan))
    (line,) = axes.plot(numbers, best, color=plots.COLORS[0], drawstyle="steps-post")
    entries.append((line, "luckiest so far" if study.about.noisy else "best so far"))
    if len(failed := numbers[np.isnan(heights)]):
        failed = failed[:: _step(len(failed))]
        edge = np.full(len(failed), 0.5 - sign * 0.48)
        transform = axes.get_xaxis_transform()
        marks = axes.plot(failed, edge, "x", color=plots.COLORS[1], transform=transform)
        entries.append((marks[0], "failed"))
    plots.legend(axes, entries)
    caption = f"{'Higher' if sign > 0 else 'Lower'} is better."
    if unit == _RANK:
        caption += " The scores do not fit a plot exactly, so their ranks stand in for them."
    return _progress(axes, caption)


@plots.style()
def _knockout_progress(study: StudyView) -> Figure | None:
    """None unless each pair's first was the best so far."""
    rows = [row for row in study.trials.questions if row.state == "done" and row.stage == SEARCH]
    best, improvements = study.trials.questions[0].key, [0]
    for row in rows:
        if row.key != best:
            return None
        best = row.keys[row.score < 0]
        improvements.append(improvements[-1] + (row.score < 0))
    axes = plots.chart("comparison", "improvements")
    plots.whole_ticks(axes, range(len(improvements)), improvements)
    axes.plot(improvements, color=plots.COLORS[0], drawstyle="steps-post")
    axes.set_ylim(-0.2, improvements[-1] + 1)
    return _progress(
        axes, "A judge gives no scores. Each step is a setting that beat the best before it."
    )


def _step(count: int) -> int:
    return -(-count // _MOST_DOTS)


def _progress(axes: Axes, caption: str) -> Figure:
    return Figure("progress.svg", "Progress", plots.svg(axes, "Progress"), caption)
