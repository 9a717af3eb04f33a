"""Reads an earlier study, or a table of results, and copies what the search needs of it."""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from rankbox.model import ranks
from rankbox.model.checks import FilePath
from rankbox.spaces.results_csv import read_related
from rankbox.spaces.results_header import listed
from rankbox.spaces.space import Space
from rankbox.storage.about import SCORES
from rankbox.storage.earlier import EarlierCopy, EarlierTrial
from rankbox.storage.keys import codes_of
from rankbox.storage.record import SEARCH
from rankbox.storage.revisions import Revisions
from rankbox.storage.store import as_study_error, read_contents, read_rows
from rankbox.storage.written import written_space
from rankbox.study.earlier.placing import layout_of, placed
from rankbox.study.goal import Goal, Metrics, ranked
from rankbox.study.history import about_of
from rankbox.study.settings import Settings

_SQLITE = b"SQLite format 3\0"
_PLAIN = ("score", "wall")
# So many trials are copied, twice as many from several groups, and at least so many of a group.
_MOST_TRIALS, _LEAST_OF_A_GROUP = 128, 16


class _Row(NamedTuple):
    setting: Callable[[], dict[str, Any]]
    """Most rows are not copied, so it is read only if it is needed."""
    metrics: Metrics
    """Empty for a failure."""
    group: object
    is_cut: bool


class _Source(NamedTuple):
    rows: list[_Row]
    aim: str | None
    """The metric that it optimized, if that is known."""
    minimizes: bool | None


def read_earlier(settings: Settings, study: FilePath | None) -> Iterator[EarlierCopy]:
    """One that is gone is passed over if the study has its copy. Raises ValueError."""
    is_resumed = study is not None and os.path.exists(study)
    for path in settings.earlier:
        if study is not None and os.path.realpath(study) == os.path.realpath(path):
            raise ValueError(f"{path} is this run's own study; name a new one to learn from it")
        if study is not None and is_resumed and not os.path.exists(path):
            with as_study_error(study):
                stored = read_contents(study, answers=False)
            if stored and any(copy.name == _name(path) for copy in stored.earlier):
                continue
        source = _of_study(path, settings.space) if _is_study(path) else _of_table(path, settings)
        try:
            trials = _copied(source, settings.goal)
            _require_a_common_choice(trials, settings)
        except (ValueError, TypeError) as error:
            raise ValueError(f"there is nothing to learn from {path}: {error}") from None
        yield EarlierCopy.of(_name(path), trials)


def _name(path: str) -> str:
    """SQLite takes only text that is valid."""
    return os.fsencode(path).decode(errors="backslashreplace")


def _is_study(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read(len(_SQLITE)) == _SQLITE
    except OSError as error:
        raise ValueError(f"cannot read the earlier study {path}: {error.strerror}") from None


def _of_study(path: str, space: Space) -> _Source:
    contents, now = read_rows(path), space.about()
    goal, spaces = Goal.stored(contents.about), contents.revisions().spaces
    layout = functools.cache(lambda revision: Revisions([now, spaces[revision]]).layouts[1])

    def setting(key: bytes, revision: int = -1) -> Callable[[], dict[str, Any]]:
        def read() -> dict[str, Any]:
            with as_study_error(path):
                return layout(revision).setting(codes_of(key, layout(revision)))

        return read

    rows = [
        _Row(
            setting(row.key, row.revision),
            {} if row.state == "failed" else goal.metrics(row),
            row.instance,
            row.state == "cut",
        )
        for row in contents.answers
        if row.rival is None
    ]
    # A question to a judge is a group of two.
    for row in (row for row in contents.answers if row.rival and row.stage == SEARCH):
        for key, own in zip(row.keys, (row.score, 0), strict=True) if row.is_from_judge else ():
            rows.append(_Row(setting(key, row.revision), {"score": own}, row.number, False))
    return _Source(rows, *goal.aims[0])


def _of_table(path: str, settings: Settings) -> _Source:
    about, choices = about_of(settings), layout_of(settings.space).owners
    entries = {**about.space, "answers": SCORES}
    rows, minimizes = read_related(path, written_space(about), entries, settings.goal.names)

    def setting(values: dict[int, Any]) -> dict[str, Any]:
        # A table has the state of a switch, and a study file its text.
        is_state = [len(texts) == 2 for texts in entries.get("switches", ())]
        return {
            choices[at].name: choices[at].values[value] if is_state and is_state[at] else value
            for at, value in values.items()
        }

    own = [
        _Row(functools.partial(setting, r.values), r.metrics, r.instance, r.is_cut) for r in rows
    ]
    return _Source(own, "score", minimizes)


def _metrics(source: _Source, goal: Goal) -> dict[str, tuple[str, bool]]:
    """For each of the goal's metrics that the source has: its name there, and if it is reversed."""
    had = dict.fromkeys(name for row in source.rows for name in row.metrics)
    found, aim = {name: (name, False) for name in goal.names if name in had}, goal.aims[0]
    # A plain score says nothing of what it measures, so it stands for any aim.
    is_plain = aim.name in _PLAIN or source.aim in _PLAIN
    is_open = aim.name not in found or aim.name == "score"
    if source.aim in had and is_plain and is_open and not goal.is_front:
        found[aim.name] = str(source.aim), source.minimizes not in (None, aim.minimizes)
    if had and not found:
        raise ValueError(f"it has {listed(list(had))}, and this goal needs {listed(goal.names)}")
    return found


def _copied(source: _Source, goal: Goal) -> list[EarlierTrial]:
    metrics, groups = _metrics(source, goal), dict[object, list[_Row]]()
    for row in source.rows:
        if not row.metrics or any(row.metrics.get(own) is not None for own, _ in metrics.values()):
            groups.setdefault(row.group, []).append(row)
    ordered = [(rows, _ranks(rows, metrics)) for rows in groups.values()]
    ordered = [(rows, own) for rows, own in ordered if _has_an_order(own)]
    if not ordered:
        raise ValueError("it has no two trials with different results")
    # The latest instances have seen the best settings.
    ordered.reverse()
    ordered.sort(key=lambda own: -min(len(own[0]), _LEAST_OF_A_GROUP))
    most, copied = _MOST_TRIALS * min(len(ordered), 2), list[EarlierTrial]()
    for group, (rows, own) in enumerate(ordered):
        count = min(max(most // len(ordered), _LEAST_OF_A_GROUP), most - len(copied))
        for at in _spread(own, goal, count) if count > 1 else ():
            copied.append(EarlierTrial(rows[at].setting(), own[at], group, rows[at].is_cut))
    return copied


def _ranks(rows: list[_Row], metrics: dict[str, tuple[str, bool]]) -> list[dict[str, int]]:
    found: list[dict[str, int]] = [{} for _ in rows]
    for name, (own, is_reversed) in metrics.items():
        values = [row.metrics.get(own) for row in rows]
        order = ranks([ranked(value, is_reversed) for value in values])
        for entry, value, rank in zip(found, values, order, strict=True):
            entry |= {} if value is None else {name: rank}
    return found


def _has_an_order(trials: list[dict[str, int]]) -> bool:
    return any(own != trials[0] for own in trials)


def _spread(trials: list[dict[str, int]], goal: Goal, count: int) -> list[int]:
    """So many of them: the best, and ever fewer of the worse. On a front any aim counts."""

    def places(name: str, minimizes: bool) -> Any:
        losses = [own[name] * (minimizes or -1) if name in own else np.inf for own in trials]
        return np.argsort(losses, kind="stable").argsort()

    order = np.min([places(*aim) for aim in goal.aims], axis=0).argsort(kind="stable")
    count = min(count, len(order))
    skipped = np.linspace(0, 1, count) ** 3 * (len(order) - count)
    picked: list[int] = order[np.arange(count) + skipped.astype(int)].tolist()
    return picked


def _require_a_common_choice(trials: Sequence[EarlierTrial], settings: Settings) -> None:
    study = placed(trials, settings.space, settings.goal)
    columns = zip(study.codes.T, study.is_known.T, strict=True)
    if any(len(set(codes[is_known].tolist())) > 1 for codes, is_known in columns):
        return
    theirs = list(dict.fromkeys(name for trial in trials for name in trial.setting))
    ours = [choice.name for choice in layout_of(settings.space).coded]
    if common := [name for name in ours if name in theirs]:
        raise ValueError(
            f"of {listed(common)} it has tried no two values that this space tells apart"
        )
    raise ValueError(
        f"its choices are {listed(theirs) or 'others'}, and this space has {listed(ours)}"
    )
