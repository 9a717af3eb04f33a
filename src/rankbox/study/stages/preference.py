"""What a judge's answers in a verdict show: how often it prefers the candidate to the baseline.

Each pair was shown in both orders, so a lean to one side cancels. The answers on one unseen
instance share its luck, and count as one observation.
"""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from rankbox.storage.about import Plan
from rankbox.storage.record import VERDICT
from rankbox.study.instances import LEAST_FOR_A_PREFERENCE
from rankbox.study.notes import Kind, Note
from rankbox.study.result import Gain
from rankbox.study.stages.interval import LEAST_PAIRS, Risk
from rankbox.study.stages.plan import LEAST_JUDGED_PAIRS
from rankbox.study.stages.race import Pair, Race, looks, worked
from rankbox.study.summary import Conclusion, Habits
from rankbox.study.trials import Trials

_LEAST_FOR_A_LEAN = 10
_EXACT_TAIL = 0.025


def by_preference(trials: Trials, plan: Plan, baseline: bytes) -> Conclusion:
    candidate, risk = plan.candidate_key, Risk(max(1, looks(trials)))
    # One order alone would keep its lean.
    pairs = worked(Race(trials, VERDICT).pairs(candidate, baseline))
    by_instance: dict[str | None, list[float]] = {}
    for own, theirs in pairs:
        by_instance.setdefault(own.instance, []).append((2 + own.score - theirs.score) / 4)
    means = list(map(fmean, by_instance.values()))
    # With too few set aside, the claim is of these very instances, and each pair tests it anew.
    is_general = len(trials.test_instances) >= LEAST_FOR_A_PREFERENCE
    shares = means if is_general else [s for own in by_instance.values() for s in own]
    is_fact = _is_fact(trials, pairs)
    share = fmean(means if is_fact else shares) if pairs else None
    interval = (share, share) if is_fact and share is not None else _interval(shares, risk)
    lost, mended = ({a.instance or "" for a, _ in pairs if a.faults[side]} for side in (0, 1))
    is_clear = interval is not None and interval[0] > 1 / 2 and len(lost) <= len(mended)
    gain = Gain(
        is_clear, None, pairs=len(pairs), looks=risk.look, share=share, share_interval=interval,
        better=sum(mean > 1 / 2 for mean in means) if trials.instances else 0,
        worse=sum(mean < 1 / 2 for mean in means) if trials.instances else 0,
    )  # fmt: skip
    kind = Kind.FEW_SET_ASIDE if trials.test_instances else Kind.NONE_SET_ASIDE
    notes = [Note(kind, len(trials.test_instances))] if trials.instances and not is_general else []
    if lost and trials.instances:
        notes.append(Note(Kind.FAILED_ON, names=sorted(lost), is_of_rival=not is_clear))
    rival = None if is_clear or candidate == baseline else candidate
    key = candidate if is_clear else baseline
    return Conclusion(key, None, {}, True, gain, notes, rival, is_exact=is_fact)


def habits_of(trials: Trials) -> Habits:
    own = [row for row in trials.questions if row.is_from_judge]
    decided = [row.score for row in own if row.is_shuffled and row.score]
    rounds: dict[int | None, list[int]] = {}
    for row in (row for row in own if row.pair is not None):
        rounds.setdefault(row.pair, []).append(row.score)
    # The same sign in both orders names two winners.
    products = [math.prod(signs) for signs in rounds.values() if len(signs) == 2]
    return Habits(decided.count(1), len(decided), products.count(1), len(products))


def on_habits(trials: Trials, habits: Habits) -> Iterator[Note]:
    if habits.repeats:
        yield Note(Kind.CONTRADICTS, habits.contradictions, habits.repeats)
    if habits.decided >= _LEAST_FOR_A_LEAN:
        less, more = sorted([habits.firsts, habits.decided - habits.firsts])
        kind = Kind.LEANS if Risk().wins_clearly(more, less) else Kind.MAY_NOT_LEAN
        side = "first" if habits.firsts == more else "second"
        yield Note(kind, round(100 * more / habits.decided), habits.decided, names=[side])
    if unanswered := trials.states["failed"]:
        kind = Kind.UNANSWERED if unanswered < trials.spent else Kind.NO_ANSWERS
        yield Note(kind, unanswered, trials.spent)


def _is_fact(trials: Trials, pairs: Sequence[Pair]) -> bool:
    """Whether the judge is as exact as the user has said, on every instance that is meant."""
    if trials.is_noisy or trials.test_instances or len(pairs) < LEAST_JUDGED_PAIRS:
        return False
    said = {(a.instance, sign) for a, b in pairs for sign in (a.score, -b.score)}
    return len(said) == len({name for name, _ in said}) == (len(trials.searched_instances) or 1)


def _interval(shares: Sequence[float], risk: Risk) -> tuple[float, float] | None:
    """Student's, with half a win and half a loss added, so that a few that agree prove little."""
    if len(shares) < LEAST_PAIRS:
        return None
    count = len(shares) + 1
    mean = (sum(shares) + 1 / 2) / count
    squares = sum((share - mean) ** 2 for share in shares) + (mean**2 + (1 - mean) ** 2) / 2
    reach = risk.quantile(count - 1) * math.sqrt(squares / (count - 1) / count)
    surest = _EXACT_TAIL ** (1 / len(shares))  # Clopper and Pearson's end, where all are wins.
    return min(max(0.0, mean - reach), surest), max(min(1.0, mean + reach), 1 - surest)
