"""What a study's page says of its instances: the winner, or the rival, beside the defaults."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist

from rankbox.report import plots
from rankbox.report.parts import LARGEST_PLOTTED, Figure
from rankbox.report.study_view import StudyView
from rankbox.storage.record import Record
from rankbox.study.amounts import as_decimal
from rankbox.study.summary import InstancePair
from rankbox.study.wording import start_name

_WIDEST_LINEAR = 10
"""The ratio of the ends of the axes, past which they are logarithmic."""
_LOOKS: dict[str, dict[str, Any]] = {
    "better": {"color": plots.COLORS[0], "marker": "o"},
    "the same": {"color": plots.MUTED, "marker": "s"},
    "worse": {"color": plots.COLORS[1], "marker": "^"},
}


class Contest:
    """It has no pairs before a verdict, or if the search found nothing to set against the start."""

    def __init__(self, study: StudyView) -> None:
        self.study, summary = study, study.summary
        self.baseline = start_name(summary, summary.baseline.codes)
        self.challenger = "rival" if summary.rival else "winner"
        """What the page calls them."""
        self.pairs = sorted(summary.pairs, key=_weight)

    def cell(self, row: Record) -> str:
        if row.state != "done":
            return "failed"
        goal = self.study.goal
        broken = "".join(f", breaks {limit}" for limit in goal.broken(goal.metrics(row)))
        return self.study.amount(row.score) + broken

    def change(self, pair: InstancePair) -> float | None:
        """As a share of the baseline's score."""
        start, end = as_decimal(pair.baseline.score), as_decimal(pair.challenger.score)
        return float((end - start) / abs(start)) if start and end is not None else None

    def table(self) -> list[list[object]]:
        rows = ([p.instance, p.baseline.score, p.challenger.score, p.outcome] for p in self.pairs)
        return [["instance", self.baseline, self.challenger, "outcome"], *rows]


def _weight(pair: InstancePair) -> tuple[float, str]:
    """The largest of the baseline's scores come first, since they weigh most in the total."""
    return -abs(float(as_decimal(pair.baseline.score) or 0)), pair.instance


@plots.style()
def figure(found: Contest) -> Figure | None:
    """None if the scores are no numbers."""
    scores = [[as_decimal(p.baseline.score), as_decimal(p.challenger.score)] for p in found.pairs]
    points = np.array(scores, float).reshape(-1, 2)
    fits = np.asarray((abs(points) < LARGEST_PLOTTED).all(axis=1))
    if not fits.any():
        return None
    goal, ends = found.study.goal, (points[fits].min(), points[fits].max())
    name = plots.with_unit(goal.names[0], found.study.summary.unit())
    log = "xy" if 0 < _WIDEST_LINEAR * ends[0] < ends[1] else ""
    axes = plots.chart(f"{name} of the {found.baseline}", f"{name} of the {found.challenger}", log)
    plots.whole_ticks(axes, *points.T)
    axes.plot(ends, ends, color=plots.MUTED, linewidth=1)
    entries: list[tuple[Artist, str]] = []
    for outcome, look in _LOOKS.items():
        if (which := fits & [pair.outcome == outcome for pair in found.pairs]).any():
            entries.append((axes.plot(*points[which].T, linestyle="", **look)[0], outcome))
    plots.legend(axes, entries)
    title = f"The {found.challenger} against the {found.baseline}"
    side = "Below" if goal.aims[0].minimizes else "Above"
    caption = f"Each mark is an instance. {side} the line, the {found.challenger} scores better."
    if missing := np.count_nonzero(~fits):
        caption += f" Only the table has the {missing:,} without two numbers."
    return Figure("instances.svg", title, plots.svg(axes, title), caption)
