"""An experiment's results in IOHprofiler's log format, for IOHanalyzer and iohinspector."""

import json
import math
import re
import shutil
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from rankbox.lab.experiments.grid import Cell, file_name
from rankbox.lab.experiments.results import Results, reading
from rankbox.lab.experiments.runs import RunOutcome
from rankbox.model.checks import FilePath
from rankbox.problems import make
from rankbox.problems.names import CLASSES, colours_in, shape_named
from rankbox.problems.pbo import Pbo
from rankbox.storage.keys import from_key

_FORMAT = "0.3.3"
_FIRST_CLASS_ID, _MASTERMIND_ID, _FIRST_USERS_ID = 101, 200, 1001
_MAX_UINT16 = 65_535
_LARGE = ".large"
_MARK = ".rankbox-export"

_LOSSES = {
    "failed": "failed, and are left out",
    "missing": "are not finished, and are left out",
    "no numbers": "have scores that are not numbers, and are left out",
    "rounded": "have scores that a 64-bit float cannot hold exactly. They are rounded, so "
    "improvements may read as ties; the query counts are exact",
    "overflow": "have scores past the range of a 64-bit float, which are written as its limit",
    "no score": "began or ended with an evaluation that gave no score, which is written as -inf",
    "large": f"have an n above {_MAX_UINT16:,}, which iohinspector cannot load. They are in the "
    f"folder {_LARGE}, which it passes over",
}


def export_ioh(folder: FilePath, out: FilePath) -> list[str]:
    """Write the folder's results to `out`, and return a remark on all that is not exact there.

    `out` must be new, empty or an earlier export, whose files are then replaced.
    """
    target = Path(out)
    is_vacant = not target.exists() or (target.is_dir() and not any(target.iterdir()))
    with reading(Path(folder)) as results:
        if not (is_vacant or (target / _MARK).is_file()):
            raise ValueError(f"{out} holds other files; name a new or empty folder")
        target.mkdir(parents=True, exist_ok=True)
        # The earlier export stays whole until the new one is.
        with tempfile.TemporaryDirectory(dir=target, prefix=".") as draft:
            losses = _write_all(results, Path(draft))
            if not any(Path(draft).rglob("*.json")):
                raise ValueError(" ".join(["There is no run to export.", *_remarks(losses)]))
            _replace(target, Path(draft))
    return list(_remarks(losses))


def _write_all(results: Results, root: Path) -> Counter[str]:
    """A folder for each algorithm, with a JSON file for each function and a log for each size."""
    losses: Counter[str] = Counter()
    functions = _functions([cell.problem for cell in results.models])
    variants = list(dict.fromkeys(cell.variant for cell in results.models))
    files: dict[tuple[Path, int], dict[int, list[Cell]]] = defaultdict(lambda: defaultdict(list))
    for cell in results.models:
        name = f"{variants.index(cell.variant) + 1}-{file_name(cell.variant)}"
        folder = root / _LARGE / name if cell.n > _MAX_UINT16 else root / name
        files[folder, functions[cell.problem]["function_id"]][cell.n].append(cell)
    for (folder, number), sizes in files.items():
        first = next(iter(sizes.values()))[0]
        stem = f"f{number}_{file_name(functions[first.problem]['function_name'])}"
        scenarios = []
        for n, cells in sizes.items():
            path = f"data_{stem}/IOHprofiler_f{number}_DIM{n}.dat"
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            with (folder / path).open("w", encoding="ascii", newline="\n") as log:
                runs = [run for cell in cells for run in _write_cell(results, cell, log, losses)]
            if runs:
                scenarios.append({"dimension": n, "path": path, "runs": runs})
            else:
                (folder / path).unlink()
        if scenarios:
            # Users' names go only into fields that readers take as text, never into attributes.
            document = {
                "version": _FORMAT,
                **functions[first.problem],
                "maximization": True,
                "algorithm": {"name": first.variant, "info": results.model_in_words(first)},
                "attributes": ["evaluations", "raw_y"],
                "scenarios": scenarios,
            }
            text = json.dumps(document, default=lambda bits: bits.tolist(), allow_nan=False)
            (folder / f"IOHprofiler_{stem}.json").write_text(text, "ascii")
    return losses


def _write_cell(
    results: Results, cell: Cell, log: TextIO, losses: Counter[str]
) -> Iterator[dict[str, object]]:
    losses["missing"] += results.runs - results.statuses([cell]).total()
    for run, outcome in results.outcomes(cell):
        rows = [(int(query), value) for query, value, _ in outcome.improvements().tolist()]
        if outcome.x is None or any(math.isnan(value) for _, value in rows):
            losses["failed" if outcome.x is None else "no numbers"] += 1
            continue
        overflows = any(math.isinf(value) for _, value in rows)
        lines = _lines(rows, outcome)
        losses["overflow"] += overflows
        losses["rounded"] += outcome.rounded and not overflows
        losses["no score"] += any(value == -math.inf for _, value in lines)
        losses["large"] += cell.n > _MAX_UINT16
        log.write("evaluations raw_y\n")
        log.writelines(f"{query} {value!r}\n" for query, value in lines)
        # Each run of a class has a hidden target of its own, and so is an instance of its own.
        pbo = re.fullmatch(r"pbo:\d+:(\d+)", cell.problem)
        yield {
            "instance": int(pbo[1]) if pbo else (run - 1) % _MAX_UINT16 + 1,
            "evals": outcome.queries,
            "best": {
                "evals": rows[-1][0],
                "y": _finite(rows[-1][1]),
                "x": from_key(outcome.x, shape_named(cell.problem, cell.n)),
            },
        }


def _lines(improvements: list[tuple[int, float]], outcome: RunOutcome) -> list[tuple[int, float]]:
    """The improvements, and the first and last evaluations, by which readers tell runs apart."""
    lines = [(query, _finite(value)) for query, value in improvements]
    if lines[0][0] > 1:
        lines.insert(0, (1, -math.inf))
    if outcome.queries and lines[-1][0] < outcome.queries:
        last = -math.inf if outcome.last is None else _finite(outcome.last)
        lines.append((outcome.queries, last))
    return lines


def _finite(value: float) -> float:
    return max(-sys.float_info.max, min(value, sys.float_info.max))


def _functions(problems: list[str]) -> dict[str, dict[str, Any]]:
    functions: dict[str, dict[str, Any]] = {}
    for index, problem in enumerate(dict.fromkeys(problems)):
        suite, number, name = "rankbox", _FIRST_USERS_ID + index, problem
        if problem in CLASSES:
            number = _FIRST_CLASS_ID + list(CLASSES).index(problem)
        elif colours := colours_in(problem):
            number, name = _MASTERMIND_ID + colours, f"mastermind:{colours}"
        elif problem.startswith("pbo:") and isinstance(made := make(problem, 4), Pbo):
            suite, number, name = "PBO", made.function, made.ioh.meta_data.name
        functions[problem] = {"suite": suite, "function_id": number, "function_name": name}
    return functions


def _replace(target: Path, draft: Path) -> None:
    """Move the draft's folders into place, and remove only those that an export made."""
    mark = target / _MARK
    earlier = set(mark.read_text("ascii").split()) if mark.exists() else set()
    made = {folder.name for folder in draft.iterdir()}
    mark.write_text("\n".join(sorted(earlier | made)), "ascii")
    for entry in target.iterdir():
        if entry.name in earlier:
            shutil.rmtree(entry)
    for name in made:
        (draft / name).rename(target / name)
    mark.write_text("\n".join(sorted(made)), "ascii")


def _remarks(losses: Counter[str]) -> Iterator[str]:
    for kind, text in _LOSSES.items():
        if losses[kind]:
            yield f"{losses[kind]:,} of the runs {text}."
