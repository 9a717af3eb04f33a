"""Progress curves: the best score so far against the queries, over the runs of each cell."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.artist import Artist
from numpy.typing import NDArray

from rankbox.lab.experiments.results import Results
from rankbox.lab.report.table import Row
from rankbox.report import plots
from rankbox.report.parts import LARGEST_PLOTTED

_POINTS = 70
_LONGEST_NAME = 32
_COUNT, _VALUE, _LOG_GAP = range(3)
_MEASURES = {
    _LOG_GAP: ("log₂(1 + optimum − best)", "The scores are too large to plot; 0 is the optimum."),
    _VALUE: ("best score", ""),
    _COUNT: ("improvements", "The scores are not numbers that fit a plot."),
}


@plots.style()
def curves(
    results: Results, rows: Sequence[Row], algorithms: Sequence[str], title: str
) -> tuple[Markup, str]:
    """The plot and its caption, for the rows of one problem, size and arity."""
    sampled = [_sample(results, row) for row in rows]
    finals = np.concatenate([samples[:, -1] for _, samples in sampled])
    measure = next(m for m in _MEASURES if (abs(finals[:, m]) < LARGEST_PLOTTED).all())
    name, caption = _MEASURES[measure]
    if measure == _VALUE and rows[0].cell.problem.startswith("pbo:"):
        name = "best score, before scaling"
    axes = plots.chart("queries", name, log="x")
    entries: list[tuple[Artist, str]] = []
    for row, (queries, samples) in zip(rows, sampled, strict=True):
        look = plots.look(algorithms.index(row.cell.algorithm))
        heights = samples[:, :, measure]
        heights[~(abs(heights) < LARGEST_PLOTTED)] = np.nan
        low, median, high = np.quantile(heights, (0, 0.5, 1), axis=0)
        axes.fill_between(queries, low, high, color=look["color"], alpha=0.14, linewidth=0)
        (line,) = axes.plot(queries, median, markevery=[-1], **look)
        label = plots.label(row.cell.algorithm, _LONGEST_NAME)
        if row.success_rate not in (None, 1):
            label += f" ({row.statuses['solved']} of {row.runs} solved)"
        entries.append((line, label))
    plots.legend(axes, entries)
    if failed := sum(row.statuses["failed"] for row in rows):
        caption += f" Failed runs have no curve: {failed:,} here."
    return plots.svg(axes, title), caption


def _sample(results: Results, row: Row) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Query counts, and at each the three measures of each run. A run that ended stays put."""
    # The last count takes in all, even of runs that finished after the table was made.
    queries = np.unique(np.geomspace(1, max(1, *row.queries), _POINTS).round())
    limits = np.append(queries[:-1], np.inf)
    samples = []
    for _, outcome in results.outcomes(row.cell):
        if len(trace := outcome.improvements()):
            counts = np.searchsorted(trace[:, 0], limits, side="right")
            sample = trace[counts - 1]
            sample[counts == 0] = np.nan
            sample[:, _COUNT] = counts
            samples.append(sample)
    return queries, np.array(samples)
