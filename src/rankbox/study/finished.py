"""A study's finished trials as Python's users get them: one by one, or as a table."""

import functools
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from rankbox.spaces.choice import plain
from rankbox.storage.record import Record
from rankbox.study.columns import Columns, choice_names
from rankbox.study.history import History
from rankbox.study.result import Trial

if TYPE_CHECKING:
    import pandas as pd


def finished(history: History, row: Record) -> Trial:
    """With a setting of its own, for the user to keep."""
    judged = history.goal.judged(row)
    return Trial(
        row.number,
        history.setting_of(row),
        instance=history.instance_of(row),
        value=judged.score if judged and judged.state == "done" else None,
        metrics={} if row.state == "cut" else dict(row.metrics or {}),
        stage=row.stage,
        seconds=row.seconds,
        cause=row.cause,
    )


class Finished:
    """Those that a history has now. Most results are never asked for them, so they can wait."""

    def __init__(self, history: History) -> None:
        self._history, self._rows = history, list(history.answers)

    @functools.cached_property
    def trials(self) -> list[Trial]:
        return [finished(self._history, row) for row in self._in_order]

    def frame(self) -> "pd.DataFrame":
        try:
            import pandas as pd
        except ModuleNotFoundError:
            raise ModuleNotFoundError(
                "to_frame needs pandas: install rankbox with its extra 'pandas'", name="pandas"
            ) from None
        names, columns, outcomes = self._layout
        rows = [
            [*before, *_cells(trial.x, names), *after]
            for trial, (before, after) in zip(self.trials, outcomes, strict=True)
        ]
        return pd.DataFrame(rows, columns=columns)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __getstate__(self) -> dict[str, Any]:
        """Without the history. A value that cannot be pickled, such as a lambda, becomes text."""
        seen: dict[int, Any] = {}

        def portable(value: Any) -> Any:
            if id(value) not in seen:
                try:
                    pickle.dumps(seen.setdefault(id(value), value))
                except Exception:
                    seen[id(value)] = plain(value)
            return seen[id(value)]

        def each(values: Any) -> Any:
            is_named = isinstance(values, Mapping)
            return {name: portable(own) for name, own in values.items()} if is_named else values

        names, columns, outcomes = self._layout
        return {
            "trials": [
                replace(t, x=each(t.x), instance=portable(t.instance), metrics=each(t.metrics))
                for t in self.trials
            ],
            "_layout": (names, columns, [(a, list(map(portable, b))) for a, b in outcomes]),
        }

    @property
    def _in_order(self) -> list[Record]:
        return sorted(self._rows, key=lambda row: row.number)

    @functools.cached_property
    def _layout(self) -> tuple[list[str], list[str], list[tuple[list[Any], list[Any]]]]:
        """The choices, all columns, and for each trial the cells before and after its choices."""
        history = self._history
        revisions = history.file.revisions if history.file else None
        names = choice_names(history.about, history.space, revisions)
        columns = Columns(history.goal, history.about, self._rows)
        return names, columns.header(names), list(map(columns.cells, self._in_order))


def _cells(x: Any, names: Sequence[str]) -> list[Any]:
    return list(map(x.get, names)) if isinstance(x, Mapping) else list(x.tolist())
