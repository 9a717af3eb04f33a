"""The one rule for the setting that a study recommends, until a verdict names one."""

from collections import Counter
from collections.abc import Callable
from typing import TypeAlias

from rankbox.model.favourite import best_median
from rankbox.model.scores import Score
from rankbox.study.front import confirmed, sound_settings
from rankbox.study.trials import Trials

Named: TypeAlias = tuple[bytes, Score]
"""A setting's key, and its score."""

_LEAST_SCORES = 2
"""Under noise, one good score from elsewhere may be luck."""


def favourite(trials: Trials, of_search: Callable[[], Named | None] | None = None) -> Named | None:
    """The search knows best. Its choice is in the file, and stays until the next trial is in."""
    if trials.is_judged:
        return of_search() if of_search else _most_preferred(trials)
    if trials.goal.is_front or (trials.with_verdict and trials.is_exact):
        known = confirmed(trials, sound_settings(trials)) if trials.is_noisy else ()
        key = trials.best(known) or trials.top()
        return (key, trials.typical_score(key)) if key else None
    stored, added = trials.about.recommended, {row.key for row in trials.added_last()}
    if of_search and not (stored and added):
        return of_search()
    if not (stored and trials.allows(stored)) or (added and not trials.spent):
        return leader(trials)
    key = _defended(trials, stored, added) if added and not trials.instances else stored
    is_stale = key != stored or trials.about.value is None or (trials.is_noisy and key in added)
    return key, trials.typical_score(key) if is_stale else trials.about.value


def leader(trials: Trials) -> Named | None:
    """By the trials alone."""
    rows = [row for row in trials.rows if trials.allows(row.key)]
    if not any(row.state == "done" for row in rows):
        return None
    if trials.instances:  # A search tries its favourite most.
        key = Counter(row.key for row in rows if row.state == "done").most_common(1)[0][0]
        return key, trials.typical_score(key)
    if not trials.is_noisy:
        rows = [row for row in rows if trials.counts(row)]
    ranks, keys = [trials.rank(row) for row in rows], [row.key for row in rows]
    top = best_median(ranks, keys) if trials.is_noisy else max(ranks)
    row = next(row for row, rank in zip(rows, ranks, strict=True) if rank is top)
    if row.state != "done":  # What was measured most has mostly failed.
        row = rows[ranks.index(max(ranks))]
    return row.key, row.score


def _most_preferred(trials: Trials) -> Named | None:
    """The one that a judged study names, or else the latest winner that has lost least."""
    if trials.about.recommended:
        return trials.about.recommended, None
    winners, losses = [], Counter[bytes]()
    for row in (row for row in trials.questions if row.state == "done"):
        winners.append(row.keys[row.score < 0])
        losses[row.keys[row.score > 0]] += abs(row.score)
    key = min(reversed(winners), key=losses.__getitem__, default=None)
    return (key, None) if key else None


def _defended(trials: Trials, key: bytes, added: set[bytes]) -> bytes:
    """Against results from elsewhere. Under noise they need as many repeats as a leader does."""
    if trials.is_noisy:
        enough = max([_LEAST_SCORES, *(len(rows) // 2 for rows in trials.by_key.values())])
        added = {k for k in added if len(trials.of(k)) >= enough and not trials.has_failed(k)}
    rival = trials.best(added)
    return rival if rival and trials.standing(rival) > trials.standing(key) else key
