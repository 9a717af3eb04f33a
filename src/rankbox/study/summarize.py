"""The one place that decides what a study has found, from its trials and its table `about`.

A run and a reader of its file have the same of both, so they come to the same summary.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rankbox.model.oracle import Stop
from rankbox.model.scores import Score
from rankbox.storage.record import ADDED
from rankbox.study import amounts
from rankbox.study.account import Account, Worth
from rankbox.study.clashes import on_clashes
from rankbox.study.earlier.worth import on_earlier
from rankbox.study.favourite import Named, favourite
from rankbox.study.front import LEAST_REPEATS, front_of
from rankbox.study.goal import Metrics
from rankbox.study.notes import Kind, Note
from rankbox.study.result import Gain
from rankbox.study.stages.conclusion import by_race, limits_that_need, without_noise
from rankbox.study.stages.preference import by_preference, habits_of, on_habits
from rankbox.study.summary import Conclusion, Counts, Preset, Scored, Summary, Verdict
from rankbox.study.trials import Trials
from rankbox.study.worth import account_of, worths_of_changes

_MOST_BETTER_VALUES = 3


def summarize(trials: Trials, with_account: bool = False) -> Summary:
    """The account of every choice takes a model, so it is made only if it is needed."""
    stop, baseline = _stop(trials), _scored(trials, _baseline(trials))
    origin = trials.origin if trials.with_verdict or trials.about.command else baseline.codes
    summary = Summary(
        trials.about, trials.space, trials.goal, _counts(trials), stop, origin, baseline,
        Gain(False, baseline.value),
    )  # fmt: skip
    if trials.is_judged:
        return _judged(trials, summary, with_account)
    if not (named := favourite(trials)):
        return summary
    evidence, found = _concluded(trials, named, summary)
    summary = _with_conclusion(summary, evidence, found or _so_far(trials, named, baseline))
    best = summary.best
    assert best
    if found and stop:
        summary = replace(summary, verdict=_verdict(summary))
    if (with_account or (summary.verdict and not trials.is_exact)) and not summary.is_unmeasured:
        summary = replace(summary, account=account_of(trials.towards(origin), best.key))
    if found and not trials.instances and (stop or trials.about.command):
        summary = replace(summary, worths=_worths(trials, summary, best))
    if trials.goal.is_front:
        front, unconfirmed = ([_scored(trials, key) for key in keys] for keys in front_of(trials))
        summary = replace(summary, front=front, unconfirmed=unconfirmed)
    summary = replace(summary, since_gain=_since_gain(trials, summary.front or [best]))
    added = _on_added(trials, evidence, summary) if summary.counts.added else ()
    earlier = list(on_earlier(trials)) if trials.earlier else ()
    return replace(summary, asides=[*_asides(trials, summary), *added], earlier=earlier)


def _judged(trials: Trials, summary: Summary, with_account: bool) -> Summary:
    habits, plan = habits_of(trials), trials.about.plan
    summary = replace(summary, habits=habits, asides=list(on_habits(trials, habits)))
    if not (named := favourite(trials)):
        return summary
    summary = replace(summary, best=_scored(trials, named[0]))
    if trials.with_verdict and summary.stop and plan and plan.candidate:
        found = by_preference(trials, plan, summary.baseline.key)
        summary = _with_conclusion(summary, trials, found)
        summary = replace(summary, verdict="gain" if summary.gain.clear else "none")
    if with_account and summary.best:
        # Its model needs SciPy, which loads slowly.
        from rankbox.study.worth.preferences import account_of_taste

        account = account_of_taste(trials, summary.best.key, summary.baseline.key)
        summary = replace(summary, account=account)
    return replace(summary, earlier=list(on_earlier(trials)) if trials.earlier else ())


def _stop(trials: Trials) -> Stop | None:
    """A run stores why it has stopped. `rankbox tell` does not, nor did earlier releases."""
    about = trials.about
    is_spent = 0 < about.budget <= trials.spent
    if about.stop:
        return about.stop
    if trials.with_verdict:
        planned = about.plan.stop if about.plan else "budget"
        is_known = planned != "budget" or is_spent
        return (planned if is_known else "finished") if about.verdict else None
    tries_each_once = trials.is_exact and about.algorithm == "auto"
    if tries_each_once and len(trials.by_key) >= trials.space.shape.count:
        return "exhausted"
    if about.with_verdict is None and not about.budget:
        return "finished"
    return "budget" if is_spent else None


def _counts(trials: Trials) -> Counts:
    waiting = (*trials.pending.values(), *trials.stranded.values())
    return Counts(
        spent=trials.spent,
        failed=trials.states["failed"],
        cut=trials.states["cut"],
        added=sum(row.stage == ADDED for row in trials.answers),
        pending=sorted(row.number for row in waiting if row.started is not None),
        seconds=sum(row.seconds or 0 for row in trials.answers),
    )


def _since_gain(trials: Trials, best: Sequence[Scored]) -> int:
    """For a front, since its latest setting. A shorter line with the same score is no gain."""
    rows = sorted(trials.rows, key=lambda row: row.number)
    firsts = [
        min(trials.of(own.key), key=lambda row: row.number) for own in best if trials.of(own.key)
    ]
    if trials.is_exact and not trials.goal.is_front:
        ranks = [trials.rank(row) for row in firsts]
        firsts = [next(row for row in rows if trials.rank(row) == rank) for rank in ranks]
    latest = max((row.number for row in firsts), default=0)
    return sum(row.number > latest and row.stage != ADDED for row in rows)


def _baseline(trials: Trials) -> bytes:
    """The verdict's. Else the defaults, unless the study began elsewhere and skipped them."""
    if trials.about.baseline:
        return trials.about.baseline
    if trials.is_judged and (asked := trials.questions):
        return asked[0].key
    defaults = trials.key(trials.space.defaults)
    return trials.first_own.key if trials.first_own and not trials.of(defaults) else defaults


def _scored(
    trials: Trials, key: bytes, value: Score = None, metrics: Metrics | None = None, pairs: int = 0
) -> Scored:
    """By all its trials, unless the search or the verdict has given it a value."""
    aim, rows = trials.goal.names[0], trials.of(key)
    metrics = metrics or trials.typical_metrics(key)
    if value is not None:
        metrics = {**metrics, aim: value}
    count = pairs or sum(row.state == "done" for row in rows) or len(rows)
    has_names = any(row.metrics for row in rows)
    return Scored(key, trials.codes(key), metrics.get(aim), metrics, count, has_names)


def _concluded(trials: Trials, named: Named, summary: Summary) -> tuple[Trials, Conclusion | None]:
    """With the trials that it rests on. Exact scores need no ending to be conclusive."""
    plan, baseline = trials.about.plan, summary.baseline.key
    if trials.with_verdict and trials.is_exact:
        return trials, without_noise(trials, named[0], baseline, summary.stop is not None)
    if not (trials.with_verdict and summary.stop and plan and plan.candidate):
        return trials, None
    candidate = bytes.fromhex(plan.candidate)
    # A result from elsewhere is no fresh trial, so it neither makes nor unmakes a verdict.
    if (added := trials.added_last()) and (earlier := trials.before(added)).best([candidate]):
        trials = earlier
    return trials, by_race(trials, plan, baseline)


def _so_far(trials: Trials, named: Named, baseline: Scored) -> Conclusion:
    """With no verdict. The best of noisy scores owes something to luck, so its gain is unknown."""
    best = _scored(trials, *named)
    start = best.value if best.key == baseline.key else baseline.value
    gain = Gain(False, start)
    if trials.is_exact and start is not None:
        gain = replace(gain, size=amounts.exact_lead(best.value, start, trials.minimizes))
    return Conclusion(*named, best.metrics, not trials.goal.broken(best.metrics), gain)


def _with_conclusion(summary: Summary, trials: Trials, found: Conclusion) -> Summary:
    gain, key = found.gain, summary.baseline.key
    best = _scored(trials, found.key, found.value, found.metrics, gain.pairs)
    baseline = best if best.key == key else _scored(trials, key, gain.baseline, pairs=gain.pairs)
    if gain.baseline is None and baseline is not best:
        baseline = replace(baseline, value=None, metrics={})
    return replace(
        summary,
        best=best,
        baseline=baseline,
        within_limits=found.within_limits,
        gain=replace(gain, baseline=baseline.value),
        rival=_scored(trials, found.rival) if found.rival else None,
        pairs=found.pairs,
        is_plain_fact=found.is_exact,
        preset=found.preset and Preset(_scored(trials, found.preset[0]), found.preset[1]),
        unconfirmed=[_scored(trials, found.unconfirmed)] if found.unconfirmed else (),
        remarks=found.notes,
        is_unmeasured=found.is_unmeasured,
    )


def _verdict(summary: Summary) -> Verdict:
    gain = summary.gain
    if not summary.within_limits:
        return "past limits"
    if not gain.clear:
        return "unmeasured" if summary.is_unmeasured else "none"
    if gain.baseline is None:
        return "no baseline"
    has_doubt = gain.interval and not summary.is_plain_fact
    least = amounts.as_decimal(gain.interval[0] if gain.interval and has_doubt else gain.size)
    is_shown = (summary.is_compared and summary.scores_better) if least is None else least > 0
    return "gain" if is_shown or not summary.goal.limits else "for limits"


def _worths(trials: Trials, summary: Summary, best: Scored) -> list[Worth]:
    """Without noise those that were measured, and under noise those that matter."""
    if not (summary.gain.clear and (summary.within_limits or trials.is_noisy)):
        return []
    account = summary.account or worths_of_changes(trials, best.key)
    wanted = set(summary.changes(best)) - limits_that_need(trials, best.key).keys()

    def is_shown(worth: Worth) -> bool:
        if worth.loss.interval and worth.loss.interval[1] == math.inf:  # It is only a bound.
            return False
        if trials.is_noisy:
            return worth.finding == "matters" and account.scale == "score"
        return worth.loss.is_measured

    changed = (_put_back(own, trials, best) for own in account.worths if own.position in wanted)
    return [_in_scores(worth, account) for worth in changed if is_shown(worth)]


def _put_back(worth: Worth, trials: Trials, best: Scored) -> Worth:
    """Beside the origin's value, also where a third one is better than both."""
    origin, _ = trials.space.shape.alternatives(best.codes, trials.origin, worth.position, ())
    if worth.other == origin:
        return worth
    loss = dict(worth.by_value)[origin]
    is_sure = loss.interval is not None and float(amounts.as_decimal(loss.interval[0]) or 0) > 0
    return Worth(worth.position, origin, "matters" if is_sure else "cannot tell", loss)


def _in_scores(worth: Worth, account: Account) -> Worth:
    """A loss in ranks is no amount of the user's score."""
    if account.scale == "score" or worth.loss.amount == math.inf:
        return worth
    return replace(worth, loss=replace(worth.loss, amount=None))


def _asides(trials: Trials, summary: Summary) -> Iterator[Note]:
    if summary.verdict and (account := summary.account):
        for worth in [own for own in account.worths if own.is_beaten][:_MOST_BETTER_VALUES]:
            amount, low, high = worth.loss.figures()
            losses = (amount, high, low) if account.scale == "score" else ()
            gains = [loss.copy_negate() for loss in losses if loss is not None]
            name = trials.space.phrase(worth.position, worth.other)
            yield Note(Kind.BETTER_VALUE, names=[name], amounts=gains)
    if summary.unconfirmed and trials.goal.is_front:
        yield Note(Kind.UNCONFIRMED, len(summary.unconfirmed), LEAST_REPEATS)
    if summary.verdict and summary.best and summary.preset:
        yield _on_preset(summary, summary.best, *summary.preset)


def _on_preset(summary: Summary, best: Scored, preset: Scored, gain: Gain) -> Note:
    if best.key in summary.about.first:
        return Note(Kind.IS_PRESET)
    names = [summary.phrase(preset, position) for position in summary.changes(preset)]
    figures = amounts.rounded(gain.size, None if summary.is_plain_fact else gain.interval)
    kind = Kind.BEATS_PRESET if gain.clear else Kind.LEVEL_WITH_PRESET
    return Note(kind, names=names, amounts=figures, share=amounts.share(gain.size, gain.baseline))


def _on_added(trials: Trials, evidence: Trials, summary: Summary) -> Iterator[Note]:
    def added_scores(own: Scored) -> Note | None:
        rows = [row for row in evidence.of(own.key) if row.state == "done" and trials.counts(row)]
        added = sum(row.stage == ADDED for row in rows)
        is_measured = summary.gain.pairs > 0 or not added
        kind = Kind.ADDED_RESULT if added == len(rows) else Kind.PARTLY_ADDED_RESULT
        return None if is_measured else Note(kind, added, len(rows))

    assert summary.best
    if summary.front:
        if count := sum(added_scores(own) is not None for own in summary.front):
            yield Note(Kind.ADDED_FRONT, count, len(summary.front))
    elif note := added_scores(summary.best):
        yield note
    elif summary.verdict and (late := trials.added_last()):
        yield Note(Kind.ADDED_LATER, len(late))
    if summary.baseline is not summary.best and added_scores(summary.baseline):
        yield Note(Kind.ADDED_BASELINE)
    if summary.is_unmeasured:
        yield Note(Kind.NO_GAIN_FROM_ADDED)
    if clash := on_clashes(trials):
        yield clash
