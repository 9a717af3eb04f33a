"""The page on an experiment."""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass

from markupsafe import Markup

from rankbox.lab.experiments.plan import Cell, file_name
from rankbox.lab.experiments.results import Results
from rankbox.lab.report import costs, progress
from rankbox.lab.report.parts import Figure, Outputs
from rankbox.lab.report.table import Row, as_table, summarize

MOST_PLOTS = 60
"""On one page. It keeps the report of a wide experiment quick to make and to open."""

_MOST_ERRORS = 50


@dataclass(frozen=True)
class _Plot:
    problem: str
    title: str
    is_detail: bool
    """Whether it is of a size below the largest, or of an arity between the extremes."""
    draw: Callable[[str], tuple[Markup, str]]


def write(results: Results, outputs: Outputs) -> None:
    rows = summarize(results)
    by_problem = _grouped(rows, lambda cell: cell.problem)
    plots = list(_plots(results, [row for row in rows if row.runs]))
    shown = set(sorted(range(len(plots)), key=lambda index: plots[index].is_detail)[:MOST_PLOTS])
    numbers = {group[0].cell.problem: number for number, group in enumerate(by_problem, 1)}
    figures: dict[tuple[str, bool], list[Figure]] = defaultdict(list)
    for index, plot in enumerate(plots):
        if index in shown or outputs.svg:
            subject = f"{plot.problem}: {plot.title}"
            file = f"{numbers[plot.problem]}-{file_name(plot.problem)}-{file_name(plot.title)}.svg"
            figure = Figure(file, plot.title, *plot.draw(subject))
            outputs.save(figure)
            if index in shown:
                figures[plot.problem, plot.is_detail].append(figure)
    errors = [(row.cell, error, runs) for row in rows for error, runs in row.errors.items()]
    outputs.write(
        "experiment.html",
        as_table(rows, results.skipped),
        results=results,
        by_problem=by_problem,
        figures=figures,
        statuses=sum((row.statuses for row in rows), Counter[str]()),
        planned=len(rows) * results.runs,
        plots_left_out=len(plots) - len(shown),
        errors=errors[:_MOST_ERRORS],
        errors_left_out=max(0, len(errors) - _MOST_ERRORS),
        skipped=Counter(results.skipped.values()),
    )


def _plots(results: Results, rows: list[Row]) -> Iterator[_Plot]:
    # An algorithm's place in this list is its colour, on every plot.
    algorithms = list(dict.fromkeys(cell.algorithm for cell in results.models))
    for own in _grouped(rows, lambda cell: cell.problem):
        problem, largest = own[0].cell.problem, max(row.cell.n for row in own)
        has_optimum = not all(row.statuses["no optimum"] or not row.best for row in own)
        judged = [row for row in own if has_optimum and row.success_rate is not None]
        arities = sorted({row.cell.arity for row in own if row.cell.arity})
        between = arities[1:-1]
        for group in _grouped((row for row in judged if row.cell.arity), lambda cell: cell.n):
            if len({row.cell.arity for row in group}) > 1:
                draw = functools.partial(costs.against_arity, group, algorithms)
                title = f"Queries against arity, n = {(n := group[0].cell.n):,}"
                yield _Plot(problem, title, n < largest, draw)
        for group in _grouped(judged, lambda cell: cell.arity):
            draw = functools.partial(costs.against_n, group, algorithms)
            title = f"Queries against n{_at_arity(group)}"
            yield _Plot(problem, title, group[0].cell.arity in between, draw)
        for group in _grouped((row for row in own if row.best), lambda c: (c.n, c.arity)):
            draw = functools.partial(progress.curves, results, group, algorithms)
            cell = group[0].cell
            title = f"Progress, n = {cell.n:,}{_at_arity(group)}"
            yield _Plot(problem, title, cell.n < largest or cell.arity in between, draw)


def _grouped(rows: Iterable[Row], key: Callable[[Cell], Hashable]) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row.cell)].append(row)
    return list(groups.values())


def _at_arity(rows: list[Row]) -> str:
    return f", arity {rows[0].cell.arity}" if rows[0].cell.arity else ""
