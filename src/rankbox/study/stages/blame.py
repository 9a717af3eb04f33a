"""Which choices go with failures."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankbox.model.kinds.kind import Mask
from rankbox.model.shape import Codes
from rankbox.storage.about import SCORES
from rankbox.storage.record import Record
from rankbox.study.notes import Kind, Note, sentence
from rankbox.study.trials import Trials

_BY_CHANCE = 0.05
"""That any choice is named for failures that have nothing to do with it."""
_SEVERAL, _OFTEN = 3, 0.15
"""A setting that fails at this rate would hardly get through a verdict's trials."""
_MOST_CAUSES, _MOST_NAMED = 8, 4


def cause(row: Record) -> str:
    """Its first line. The others are the words of what has failed."""
    return (row.cause or "gave no score").partition("\n")[0]


def _prime_suspect(history: Trials, key: bytes) -> int | None:
    """The position of the change that goes most with failures, of those that may go back."""
    changed = [i for i in history.changes(key) if history.allows(history.put_back(key, [i]))]
    if not changed:
        return None
    has_it = history.table(history.rows)[:, changed] == history.codes(key)[changed]
    failed = np.array([row.score is None for row in history.rows])
    return changed[int(_chances(has_it.T, failed).argmin())]


def reliable(history: Trials, key: bytes, baseline: bytes) -> bytes:
    """The setting, less the changes that seem to have made it fail. At worst, the baseline."""
    # Over instances, the verdict weighs a failure against those of the baseline.
    while key != baseline and history.has_failed(key) and not history.instances:
        if (suspect := _prime_suspect(history, key)) is None:
            return baseline
        key = history.put_back(key, [suspect])
    return key


class Unsteady:
    """The changes that make the command fail now and then, as far as some trials show.

    A search is drawn to such a change if it scores well, and to the settings that have it and
    were lucky so far.
    """

    def __init__(self, history: Trials) -> None:
        self._history, rows = history, history.rows
        self._failure_rates: dict[tuple[int, int], float] = {}
        table, failed = history.table(rows), np.array([row.score is None for row in rows])
        scored = {row.key for row in rows if row.score is not None}
        for key in scored & {row.key for row in rows if row.score is None}:
            if not (changed := history.changes(key)):
                continue
            codes = history.codes(key)
            has_it = (table[:, changed] == codes[changed]).T
            chances = _chances(has_it, failed)
            position, with_it = changed[chances.argmin()], failed[has_it[chances.argmin()]]
            # A search leaves few trials without a good change, too few for the test to be sure.
            is_in_all = with_it.sum() == failed.sum() >= _SEVERAL and with_it.mean() > _OFTEN
            if is_in_all or chances.min() < _BY_CHANCE / len(changed):
                self._failure_rates[position, int(codes[position])] = with_it.mean()

    def among(self, key: bytes) -> list[int]:
        """Their positions in the setting, unless it has worked too often for luck."""
        if not self._failure_rates:
            return []
        history, codes = self._history, self._history.codes(key)
        clean = 0 if history.has_failed(key) else len(history.of(key))
        return sorted(
            position
            for (position, code), rate in self._failure_rates.items()
            if codes[position] == code and (1 - rate) ** clean > _BY_CHANCE
        )


class Paragraph(NamedTuple):
    kind: Literal["cause", "words", "companion"]
    """A cause is followed by the words of what has failed, and by the choices that go with it."""
    text: str
    trials: int | None = None

    def __str__(self) -> str:
        """For a terminal."""
        if self.kind == "cause":
            return self.text if self.trials is None else f"{self.trials:6,} {self.text}"
        mark = "> " if self.kind == "words" else ""
        return "\n".join(f"{'':9}{mark}{line}" for line in self.text.split("\n"))


def failures(history: Trials, what: str = "trials") -> Iterator[Paragraph]:
    """A line for each cause, the commonest first, and below it the choices that go with it."""
    broken = history.broken_instances()
    telling = [row for row in history.rows if row.instance not in broken]
    causes = Counter(cause(row) for row in telling if row.score is None)
    for name, count in sorted(causes.items(), key=lambda item: (-item[1], item[0]))[:_MOST_CAUSES]:
        rows = [row for row in telling if row.score is not None or cause(row) == name]
        yield from _with_words(count, next(row for row in rows if row.score is None))
        yield from (Paragraph("companion", f"{line} {what}") for line in _companions(history, rows))


def of_questions(trials: Trials) -> Iterator[Paragraph]:
    """The same for a judged study: first for the outputs, and then for the judge itself."""
    sides = Trials(trials.space, replace(trials.about, answers=SCORES), trials.goal)
    # After the last failure the command may have been mended, and what worked then clears nothing.
    last = max((row.number for row in trials.rows if any(row.faults)), default=0)
    rows = sorted((row for row in trials.rows if row.number <= last), key=lambda row: row.number)
    outputs = dict.fromkeys(side for row in rows for side in row.sides)
    for number, (key, name, fault) in enumerate(outputs, 1):
        made = Record(number, key, instance=name, state="done", score=0)
        sides.remember(replace(made, state="failed", score=None, cause=fault) if fault else made)
    yield from failures(sides, "outputs")
    if broken := sides.broken_instances():
        yield Paragraph("cause", sentence(Note(Kind.BROKEN_INSTANCES, names=broken), trials.about))
    unread = [row for row in trials.rows if row.cause]
    for name, count in Counter(map(cause, unread)).most_common(_MOST_CAUSES):
        yield from _with_words(count, next(row for row in unread if cause(row) == name))


def _with_words(count: int, row: Record) -> Iterator[Paragraph]:
    yield Paragraph("cause", cause(row), count)
    if words := (row.cause or "").splitlines()[1:]:
        yield Paragraph("words", "\n".join(words))


def _companions(history: Trials, rows: list[Record]) -> Iterator[str]:
    """Each explains the most of what those before it leave unexplained."""
    failed = np.array([row.score is None for row in rows])
    traits = list(_traits(history, history.table(rows)))
    masks = np.array([mask for _, mask in traits])
    is_open = np.ones(len(rows), bool)
    for _ in range(_MOST_NAMED):
        if not traits or not failed[is_open].any():
            return
        chances = _chances(masks[:, is_open], failed[is_open])
        text, mask = traits[int(chances.argmin())]
        # A flag that was tried once, alone, has no statistics against it, and needs none.
        is_plain = failed[mask].all() and np.isclose(chances, chances.min(), atol=0).sum() == 1
        if not is_plain and chances.min() > _BY_CHANCE / len(traits):
            return
        yield f"with {text}: {failed[mask].sum():,} of {mask.sum():,}"
        is_open &= ~mask


def _traits(history: Trials, table: Codes) -> Iterator[tuple[str, Mask]]:
    """What a trial may have: a value of a choice, or of an ordered one any beyond some value."""
    shape = history.space.shape
    active = shape.active(table)
    for position, (column, counts) in enumerate(zip(table.T, active.T, strict=True)):
        codes, lowest = np.unique(column[counts]).tolist(), int(shape.unset[position])
        for code in codes if len(codes) > 1 and shape.is_absolute[position] else ():
            text = history.space.phrase(position, code)
            yield text, counts & (column == code)
            if shape.ordered[position] and max(codes[0], lowest) < code < codes[-1]:
                yield f"{text} or more", counts & (column >= code)
                yield f"{text} or less", counts & (column <= code) & (column >= lowest)
    yield from history.space.relations(table)


def _chances(masks: Mask, failed: Mask) -> NDArray[np.float64]:
    """For each mask, that it covers so many failures by chance: Fisher's exact test."""
    from scipy import stats

    hits = (masks & failed).sum(axis=1)
    return np.asarray(stats.hypergeom.sf(hits - 1, len(failed), failed.sum(), masks.sum(axis=1)))
