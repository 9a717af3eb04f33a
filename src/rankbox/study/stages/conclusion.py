"""What a verdict's trials show: the setting to recommend, and its gain."""

from collections import Counter
from dataclasses import replace

from rankbox.storage.about import Plan
from rankbox.storage.record import ADDED, VERDICT
from rankbox.study import amounts
from rankbox.study.front import sound_settings
from rankbox.study.goal import Limit
from rankbox.study.notes import Kind, Note
from rankbox.study.result import Gain
from rankbox.study.stages import remarks
from rankbox.study.stages.blame import reliable
from rankbox.study.stages.contrast import Contrast, by_instance, contrast
from rankbox.study.stages.interval import Risk
from rankbox.study.stages.limits import Limits
from rankbox.study.stages.plan import GOOD_PAIRS
from rankbox.study.stages.presets import best_preset
from rankbox.study.stages.race import Race, looks
from rankbox.study.summary import Conclusion
from rankbox.study.trials import Trials


def without_noise(history: Trials, key: bytes, baseline: bytes, has_ended: bool) -> Conclusion:
    if history.standing(key) == history.standing(baseline):
        key = baseline
    value, start = history.typical_score(key), history.typical_score(baseline)

    def is_known(other: bytes) -> bool:
        """One failure may be chance."""
        return len(history.of(other)) > 1 or not history.standing(other).failed

    shorter = {i: history.put_back(key, [i]) for i in history.changes(key)}
    metrics = history.typical_metrics(key)
    untried = sum(history.allows(other) and not is_known(other) for other in shorter.values())
    notes = []
    if untried and key != baseline and has_ended:
        notes.append(Note(Kind.UNTESTED_CHANGES, untried, len(shorter)))
    if key != baseline and (bound := [i for i in shorter if not history.allows(shorter[i])]):
        notes.append(Note(Kind.RULES_NEED, names=[history.phrase(key, i) for i in bound]))
    if missed := history.goal.broken(metrics):
        notes.append(Note(Kind.NEAREST, limit=missed[0]))
    else:
        for position, limit in limits_that_need(history, key).items():
            notes.append(Note(Kind.LIMIT_NEEDS, names=[history.phrase(key, position)], limit=limit))
        if key != baseline and start is not None:
            notes += _on_baseline(history, baseline)
    size = None if start is None else amounts.exact_lead(value, start, history.minimizes)
    found = Conclusion(key, value, metrics, not missed, Gain(key != baseline, start, size), notes)
    preset = best_preset(history)
    over_preset = (preset, contrast(history, key, preset, Risk()).gain) if preset else None
    return _if_measured(history, replace(found, is_exact=True, preset=over_preset), baseline)


def _if_measured(trials: Trials, found: Conclusion, baseline: bytes) -> Conclusion:
    """No gain rests on a result from elsewhere, which may be of another input or machine."""
    if found.preset and trials.unmeasured & {found.key, found.preset[0]}:
        found = replace(found, preset=None)
    if not (found.gain.clear and trials.unmeasured & {found.key, baseline}):
        return found
    notes = [note for note in found.notes if note.kind is not Kind.UNTESTED_CHANGES]
    return replace(found, gain=Gain(False, found.gain.baseline), notes=notes, is_unmeasured=True)


def limits_that_need(history: Trials, key: bytes) -> dict[int, Limit]:
    """By the position of a change: a limit that the setting breaks without it."""
    found = {}
    for position in history.changes(key) if history.goal.limits else ():
        metrics = history.typical_metrics(history.put_back(key, [position]))
        if metrics and (broken := history.goal.broken(metrics)):
            found[position] = broken[0]
    return found


def _on_baseline(history: Trials, baseline: bytes) -> list[Note]:
    broken = history.goal.broken(history.typical_metrics(baseline))
    return [Note(Kind.BASELINE_BREAKS, limit=limit) for limit in broken]


def by_race(trials: Trials, plan: Plan, baseline: bytes) -> Conclusion:
    """Under noise, or over instances."""
    limits, aim, preset = Limits(trials), trials.goal.names[0], best_preset(trials)
    candidate = reliable(trials, plan.candidate_key, baseline)
    risk = _risk(trials, plan, candidate, baseline)
    if preset and contrast(trials, candidate, preset, risk).is_worse and limits.are_shown(preset):
        candidate = preset
    candidate = trials.best(_stand_ins(trials, limits, candidate) - {baseline}) or candidate
    found = contrast(trials, candidate, baseline, risk)
    is_clear, notes = _wins(trials, found, limits, candidate, baseline)
    own, theirs = found.metrics
    key, metrics, rival = candidate, own, None
    if not own or candidate == baseline:  # Nothing is known to work every time.
        key, is_clear = baseline if theirs else trials.top() or baseline, False
        metrics = trials.typical_metrics(key)
    elif not is_clear and theirs and (trials.instances or not trials.has_failed(baseline)):
        key, metrics, rival = baseline, theirs, candidate
    if not trials.instances:
        metrics = {**trials.typical_metrics(key, limits.fresh(key)), aim: metrics.get(aim)}
    notes += limits.notes(key)
    if not (is_within := limits.are_kept(key)):
        notes.append(Note(Kind.LIMITS_NOT_SHOWN))
    pairs = list(by_instance(trials, found.pairs[: len(Race(trials, VERDICT).instances)]))
    gain = replace(found.gain, clear=is_clear)
    result = Conclusion(key, metrics.get(aim), metrics, is_within, gain, notes, rival, pairs)
    over_preset = (preset, contrast(trials, key, preset, risk).gain) if preset else None
    result = replace(result, is_exact=found.is_exact, preset=over_preset)
    result = _if_measured(trials, result, baseline)
    if trials.instances:
        return replace(result, notes=[*notes, *remarks.on_instances(trials, found)])
    if metrics.get(aim) is not None:
        better = remarks.unconfirmed(trials, limits, key, {baseline, rival})
        result = replace(result, unconfirmed=better)
    return replace(result, notes=[*notes, *remarks.on_repeats(trials, result, baseline)])


def _stand_ins(trials: Trials, limits: Limits, candidate: bytes) -> set[bytes]:
    """Exact scores need no pairs, so the best setting that the trials have settled may step in."""
    if not trials.repeats_agree() or trials.test_instances:
        return set()
    if not trials.instances:
        others = () if limits.are_kept(candidate) else sound_settings(trials)
        return set(filter(limits.are_shown, others))
    # Means compare only among the settings that have worked on the same instances, once each.
    names = Counter(set(trials.searched_instances) - set(trials.broken_instances()))
    met = (
        (k, Counter(r.instance for r in rows if r.state == "done" and r.stage != ADDED))
        for k, rows in trials.by_key.items()
    )
    settled = {key for key, own in met if own == names and limits.are_kept(key)}
    return settled if candidate in settled else set()


def _risk(trials: Trials, plan: Plan, candidate: bytes, baseline: bytes) -> Risk:
    """A verdict that could have had another pair has stopped because it was clear."""
    race = Race(trials, VERDICT)
    has_more = any(missing for _, missing in race.lacking([candidate, baseline]))
    paid = enumerate(trials.until(trials.spent)[::-1])
    since = next((count for count, row in paid if row.stage == VERDICT), 0)
    is_short = len(race.pairs(candidate, baseline)) < GOOD_PAIRS
    is_last = is_short or not has_more or plan.end - (trials.spent - since) < 2
    return Risk(max(1, looks(trials)), is_last)


def _wins(
    trials: Trials, found: Contrast, limits: Limits, candidate: bytes, baseline: bytes
) -> tuple[bool, list[Note]]:
    """Fewer failures come first, then the limits, and then the score."""
    lost, mended = found.failures
    if trials.instances and (lost or mended):
        return len(lost) < len(mended), list(found.notes)
    is_clear, notes = found.gain.clear or not found.metrics[1], list(found.notes)
    if not (trials.goal.limits and found.metrics[0] and candidate != baseline):
        return is_clear, notes
    keeps, did_keep = limits.are_kept(candidate), limits.are_kept(baseline)
    if keeps and not did_keep:
        return True, [*notes, *(_on_baseline(trials, baseline) or [Note(Kind.BASELINE_UNSURE)])]
    if did_keep and not keeps:
        return False, list(limits.notes(candidate, is_rival=True))
    if not (keeps or trials.instances):  # The nearer one wins.
        return trials.standing(candidate) > trials.standing(baseline), notes
    return is_clear, notes
