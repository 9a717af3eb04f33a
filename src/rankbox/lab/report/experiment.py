"""The page on an experiment."""

import base64
import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from rankbox.lab.experiments.grid import Cell, file_name
from rankbox.lab.experiments.results import Results
from rankbox.lab.experiments.variants import options_of, without
from rankbox.lab.report import costs, progress
from rankbox.lab.report.table import Row, as_table, summarize
from rankbox.report.parts import Figure, Outputs
from rankbox.report.spreadsheet import as_csv

MOST_PLOTS = 60
"""On one page. It keeps the report of a wide experiment quick to make and to open."""

_MOST_ERRORS = 50
_MOST_COMPARISONS = 100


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
        Path(__file__).with_name("experiment.html"),
        as_table(rows, results.skipped),
        results=results,
        by_problem=by_problem,
        figures=figures,
        tests=_paired_tests(rows) if results.paired else None,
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
        for group in _grouped(judged, lambda cell: (cell.n, cell.arity)):
            cell = group[0].cell
            for option, varied in _varied_options(group):
                draw = functools.partial(costs.against_option, varied, algorithms, option)
                title = f"Queries against {option}, n = {cell.n:,}{_at_arity(group)}"
                yield _Plot(problem, title, cell.n < largest or cell.arity in between, draw)
        for group in _grouped(judged, lambda cell: cell.arity):
            draw = functools.partial(costs.against_n, group, algorithms)
            title = f"Queries against n{_at_arity(group)}"
            yield _Plot(problem, title, group[0].cell.arity in between, draw)
        for group in _grouped((row for row in own if row.best), lambda c: (c.n, c.arity)):
            draw = functools.partial(progress.curves, results, group, algorithms)
            cell = group[0].cell
            title = f"Progress, n = {cell.n:,}{_at_arity(group)}"
            yield _Plot(problem, title, cell.n < largest or cell.arity in between, draw)


def _varied_options(rows: list[Row]) -> Iterator[tuple[str, list[Row]]]:
    """Each option in which alone some rows differ, with those rows."""
    lines = defaultdict(list)
    for row in rows:
        for option in options_of(row.cell.algorithm):
            lines[option, without(row.cell.algorithm, option)].append(row)
    varied: dict[str, list[Row]] = defaultdict(list)
    for (option, _), line in lines.items():
        if len(line) > 1:
            varied[option] += line
    yield from varied.items()


def _paired_tests(rows: list[Row]) -> dict[str, object]:
    from rankbox.lab.report import paired  # It takes scipy.stats, which is slow to import.

    groups = _grouped(rows, lambda cell: (cell.problem, cell.n))
    comparisons = [each for group in groups for each in paired.compare_all(group)]
    by_problem = defaultdict(list)
    for each in sorted(comparisons, key=lambda each: -each.n):
        by_problem[each.problem].append(each)
    csv = base64.b64encode(as_csv(paired.as_table(comparisons))).decode()
    return {"by_problem": by_problem, "most": _MOST_COMPARISONS, "csv": csv}


def _grouped(rows: Iterable[Row], key: Callable[[Cell], Hashable]) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row.cell)].append(row)
    return list(groups.values())


def _at_arity(rows: list[Row]) -> str:
    return f", arity {rows[0].cell.arity}" if rows[0].cell.arity else ""
