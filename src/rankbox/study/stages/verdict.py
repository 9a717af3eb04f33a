"""The verdict's trials: a candidate and the baseline, in fresh pairs of random order.

The search has picked its winner for good scores, so those overstate it. New trials do not, and
within a pair both settings meet the same warm-up and drift.
"""

from rankbox.model.scores import Score
from rankbox.storage.about import Plan
from rankbox.storage.record import VERDICT, Record
from rankbox.study.stages.blame import Unsteady, prime_suspect
from rankbox.study.stages.plan import looks
from rankbox.study.stages.run import Run, Stage
from rankbox.study.trials import Trials

_ROUND = 4
_BLOCK = 4
"""Of so many pairs, half have each order."""


def in_random_order(run: Run, pair: tuple[bytes, bytes], first: int, count: int) -> list[bytes]:
    """The trials of `count` pairs, from the pair with the number `first`."""
    keys: list[bytes] = []
    for number in range(first, first + count):
        is_swapped = run.chance(number // _BLOCK).permutation(_BLOCK)[number % _BLOCK] % 2
        keys += reversed(pair) if is_swapped else pair
    return keys


def reliable(history: Trials, key: bytes, baseline: bytes) -> bytes:
    """The setting, less the changes that seem to have made it fail. At worst, the baseline."""
    while key != baseline and history.has_failed(key):
        if (suspect := prime_suspect(history, key)) is None:
            return baseline
        key = history.put_back(key, [suspect])
    return key


def challenger(history: Trials, favourite: bytes, baseline: bytes) -> bytes:
    """The search's favourite. If that may fail, what is sound of the setting that scored best."""
    unsteady = Unsteady(history, history.rows)
    if favourite != baseline and not (history.has_failed(favourite) or unsteady.among(favourite)):
        return favourite
    scored = [key for key in history.by_key if not history.standing(key).failed]
    for key in sorted(scored, key=lambda key: (history.standing(key), key), reverse=True):
        steady = history.put_back(key, unsteady.among(key))
        if history.allows(steady) and (sound := reliable(history, steady, baseline)) != baseline:
            return sound
    return baseline


def hold_trials(run: Run, plan: Plan, key: bytes, baseline: bytes) -> Stage[None]:
    """Until the plan's end. A candidate that fails gives way to what is left of it."""
    history = run.history
    while (count := min(plan.end - history.spent, max(run.width, _ROUND)) // 2) > 0:
        if (candidate := reliable(history, key, baseline)) == baseline:
            return
        is_broken = history.typical_score(baseline) is None and len(history.of(baseline)) > 2
        first = 1 + max((r.pair for r in history.answers if r.pair is not None), default=-1)
        keys = in_random_order(run, (candidate, candidate if is_broken else baseline), first, count)
        yield from run.measure(
            Record(0, key, VERDICT, pair=first + i // 2, look=plan.look)
            for i, key in enumerate(keys)
        )


def pairs(
    history: Trials, candidate: bytes, baseline: bytes, plan: Plan
) -> list[tuple[Score, Score]]:
    """The scores of the candidate and of the baseline, in each pair since it was chosen."""
    scores: dict[int | None, dict[bytes, Score]] = {}
    rows = [row for row in history.until(history.spent, plan.start) if row.stage == VERDICT]
    # A run that had no trials left for pairs of its own repeats the last verdict.
    last = looks(history)
    for row in rows or (row for row in history.rows if (row.look or 1) == last):
        if row.pair is not None and row.score is not None:
            scores.setdefault(row.pair, {})[row.key] = row.score
    whole = (pair for pair in scores.values() if candidate in pair and baseline in pair)
    return [(pair[candidate], pair[baseline]) for pair in whole] if candidate != baseline else []
