"""The shortest line over instances. Only ranks are read, and only on the search's instances.

The search's model says how surely each of the winner's changes helps, and the doubtful ones are put
back. The shorter line must then stand a duel with the whole, or a longer one is tried.
"""

from collections import Counter

import numpy as np

from rankbox.storage.about import Plan
from rankbox.storage.record import TRIM, Record
from rankbox.study.history import History
from rankbox.study.stages.run import Run, Stage

_BARS = (2.0, 1.5, 1.0, 0.5, 0.0)
"""In standard errors: what a change must be worth to stay in each of the ever longer lines."""
_MOST_LOST = 0.2
"""Of the winner's lead in the model, which flatters it. Many doubtful changes may be worth more."""
_LOSSES_BY_CHANCE, _LOSSES_FOR_A_WIN = 2, 3
"""A line that is as good as the whole loses more often than that in about one duel of ten."""
_ROUND = 4


def trimmed(run: Run, plan: Plan, baseline: bytes) -> Stage[bytes]:
    """The search's favourite, or a shorter line. The search gets the trials that are left over."""
    history, search = run.history, run.search
    while True:
        search.resume()
        search.settle()
        winner, _ = search.favourite() or (baseline, None)
        lines = _lines(run, winner, baseline)
        room, left = (max(0, end - history.count) for end in (plan.trim_end, plan.end))
        if lines and room and (wishes := _duel(history, lines[0], winner)):
            yield from run.measure(wishes[: min(room, max(run.width, _ROUND))])
            continue
        # The verdict has no use for any trial without a rival, nor for one that makes no pair.
        spare = left if winner == baseline else room or left % 2
        if not (spare and (yield from run.search_on(spare))):
            return next(filter(history.typical_metrics, lines), winner)
        yield from run.finish_round()


def _lines(run: Run, winner: bytes, baseline: bytes) -> list[bytes]:
    """Those between the two that may be as good as the winner, the shortest first."""
    history, search = run.history, run.search
    changed = np.array(history.changes(winner), int)
    if len(changed) < 2 or winner == baseline:
        return []
    sizes, errors = search.leads(winner, [history.put_back(winner, [i]) for i in changed])
    lines = [history.without(winner, changed[sizes < bar * errors]) for bar in _BARS]
    whole, *losses = search.leads(winner, [baseline, *lines]).sizes
    cheap = (line for line, loss in zip(lines, losses, strict=True) if loss < _MOST_LOST * whole)
    between = (line for line in dict.fromkeys(cheap) if line not in (winner, baseline))
    return [line for line in between if _stands(history, line, winner)]


def _duel(history: History, line: bytes, winner: bytes) -> list[Record]:
    """The trials that they lack, first where luck cannot have helped to make the winner."""
    met = {key: _by_instance(history, key) for key in (line, winner)}
    lucky = {name for name, row in met[winner].items() if row.stage != TRIM}
    # The instances that tell most have most runs. Where none has worked, a failure says nothing.
    runs = Counter(row.instance for row in history.rows if row.state == "done")
    names = [name for name in history.searched_instances if runs[name]]
    names.sort(key=lambda name: (name in lucky, -runs[name]))
    return [Record(0, key, TRIM, instance=n) for n in names for key in met if n not in met[key]]


def _stands(history: History, line: bytes, winner: bytes) -> bool:
    """Whether it has worked and kept the limits wherever the winner has, and not clearly lost."""

    def is_sound(row: Record) -> bool:
        return row.state != "failed" and not history.goal.broken(history.goal.metrics(row))

    own, whole = _by_instance(history, line), _by_instance(history, winner)
    if any(not is_sound(own[n]) and (n not in whole or is_sound(whole[n])) for n in own):
        return False
    ranks = [(history.rank(own[name]), history.rank(whole[name])) for name in own if name in whole]
    wins, losses = sum(a > b for a, b in ranks), sum(a < b for a, b in ranks)
    return losses <= _LOSSES_BY_CHANCE + _LOSSES_FOR_A_WIN * wins


def _by_instance(history: History, key: bytes) -> dict[str | None, Record]:
    """The setting's latest trial on each of the search's instances that it has met."""
    names = set(history.searched_instances)
    return {row.instance: row for row in history.of(key) if row.instance in names}
