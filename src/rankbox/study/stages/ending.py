"""How a study ends under noise or over instances: three questions, each put to the race.

Which finalist is best? Is a shorter line as good? What does that gain, in fresh trials that had no
part in picking it?
"""

import functools
import itertools
import math
from collections.abc import Sequence
from statistics import fmean, median

from rankbox.model.favourite import LEAST_AGREEMENTS
from rankbox.model.oracle import Stop
from rankbox.storage.record import SEARCH, TRIM, VERDICT
from rankbox.study.amounts import as_decimal
from rankbox.study.stages.blame import reliable
from rankbox.study.stages.contrast import EARLY_INSTANCES, contrast
from rankbox.study.stages.final import Final, Pick
from rankbox.study.stages.interval import LEAST_PAIRS, Risk, step_of
from rankbox.study.stages.limits import LEAST_FRESH, Limits
from rankbox.study.stages.plan import (
    GOOD_PAIRS,
    LEAST_FOR_A_SEARCH,
    cut_short,
    new_plan,
    trimming_trials,
    verdict_pairs,
)
from rankbox.study.stages.presets import best_preset
from rankbox.study.stages.race import Race, race
from rankbox.study.stages.run import Run, Stage
from rankbox.study.stages.shorter import shorter, trials_to_trim
from rankbox.study.trials import Trials
from rankbox.study.worth.scale import LossScale

_ERRORS_TO_SHOW, _HOPELESS = 5, 3
"""The verdict gets enough pairs for the gain that is expected to be so many standard errors."""
_FINE, _SURE_AGREEMENTS = 10_000, 16
"""Scores with so many steps hide no noise in their rounding, nor do so many repeats that agree."""
_CLEARLY = 2
"""In standard errors."""
_LAST_STRETCH = 4
"""So few spare trials go to the search at once. Of more it gets half, and the final looks again."""


def search_as_planned(run: Run) -> Stage[None]:
    history = run.history
    while (left := run.plan.search_end - history.count) > 0 and (yield from run.search_on(left)):
        history.keep_plan(run.plan, winner=None, candidate=None, trimmed_from=None)
    yield from run.finish_round()
    if not history.is_exact and history.spent < run.plan.search_end:
        stop = run.search.stop
        plan = cut_short(run.plan, history, stop) if stop else run.plan
        history.keep_plan(plan, search_end=history.spent)


def end_by_race(run: Run) -> Stage[Stop]:
    history, budget = run.history, run.budget
    run.search.resume()
    while True:
        if not run.plan.candidate:
            yield from _pick(run)
        if history.instances:
            yield from _search_before_the_verdict(run)
        yield from _verdict(run)
        if not _has_room_for_more(run):
            break
        rest = new_plan(history, history.spent + run.room)
        history.keep_plan(rest, budget=run.plan.budget, end=run.plan.end)
        yield from search_as_planned(run)
    # No new winner could get its verdict, but the summary names one that looks better.
    while run.plan.stop == "budget" and (yield from run.search_on(run.room)):
        pass
    yield from run.finish_round()
    if budget.is_late() and run.room < min(run.plan.end - history.spent, budget.left):
        stop = "seconds" if run.plan.stop == "budget" else run.plan.stop
        history.keep_plan(run.plan, end=history.spent, stop=stop)
    is_spent = run.plan.stop != "budget" or not budget.left
    return run.plan.stop if is_spent else run.search.stop or "finished"


def _pick(run: Run) -> Stage[None]:
    """Settle the plan's winner, and then its candidate."""
    history = run.history
    yield from race(run, VERDICT, functools.partial(_open_in_noise, run))
    while not run.plan.candidate:
        run.search.catch_up(with_a_batch=True, with_the_race=False)
        final = Final(run, _baseline(history))
        if not run.plan.winner:
            yield from race(run, TRIM, functools.partial(_open_in_final, run, final))
            spare, pick = _finalist(run, final)
            if spare > 0 and run.plan.stop == "budget" and not run.search.stop:
                stretch = spare if spare <= _LAST_STRETCH else -(-spare // 2)
                history.keep_plan(run.plan, search_end=history.spent + stretch)
                yield from search_as_planned(run)
                continue
            history.keep_plan(run.plan, winner=pick.key.hex())
        yield from race(run, TRIM, functools.partial(_open_in_trimming, run, final))
        line = _line(run, final)
        history.keep_plan(run.plan, **({"candidate": line.key.hex()} if line else {"winner": None}))


def _open_in_noise(run: Run) -> Sequence[bytes]:
    """A search that has ended early may have made too few repeats to show how large it is."""
    history = run.history
    favourite, _ = run.search.favourite() or (_baseline(history), None)
    is_known = history.instances or _repeats(history) >= LEAST_AGREEMENTS
    has_room = run.room > 2 * (GOOD_PAIRS + LEAST_PAIRS) and not history.has_failed(favourite)
    return [favourite] if has_room and not (is_known or run.plan.winner) else ()


def _open_in_trimming(run: Run, final: Final) -> Sequence[bytes]:
    return line.to_race if (line := _line(run, final)) else ()


def _line(run: Run, final: Final) -> Pick | None:
    """What trimming has left of the winner. None if that has failed since, and another is best."""
    winner = bytes.fromhex(run.plan.winner or "")
    trials, later = _for_verdict(run, final, winner)
    if any(row.stage == TRIM and row.state == "failed" for row in run.history.of(winner)):
        run.search.catch_up(with_a_batch=True)
        if final.winner(0, later).key != winner:
            return None
    return shorter(final, winner, max(0, run.room - trials), later)


def _search_before_the_verdict(run: Run) -> Stage[None]:
    """Over instances, with the trials that it has no use for. A clearly better find takes over."""
    history, candidate = run.history, bytes.fromhex(run.plan.candidate or "")

    def spare(key: bytes) -> int:
        rounds = Race(history, VERDICT).lacking(_entrants(history, key))
        sums = itertools.accumulate(len(missing) for _, missing in rounds)
        needed = max(itertools.takewhile(lambda total: total <= run.room, sums), default=0)
        return run.room - needed * (key != _baseline(history))

    while run.plan.stop == "budget" and (yield from run.search_on(spare(candidate))):
        pass
    if history.answers[-1].stage == SEARCH and run.room:
        final = Final(run, _baseline(history))
        found = final.winner(0, 0).key
        [lead] = final.duels.leads(found, [candidate])
        is_better = candidate == final.baseline or lead.size > _CLEARLY * lead.error
        if is_better and _for_verdict(run, final, found)[0] <= run.room:
            history.keep_plan(run.plan, candidate=found.hex())


def _open_in_final(run: Run, final: Final) -> Sequence[bytes]:
    spare, pick = _finalist(run, final)
    return pick.to_race if spare >= len(pick.to_race) else ()


def _finalist(run: Run, final: Final) -> tuple[int, Pick]:
    """How many trials are spare if the best so far is to be trimmed and get its verdict."""
    leader = final.winner(0, LEAST_FRESH).key
    trials, later = _for_verdict(run, final, leader)
    trials += trials_to_trim(final, leader, trimming_trials(run.history, _whole(run)))
    spare = run.room - trials
    return spare, final.winner(max(0, spare), later)


def _for_verdict(run: Run, final: Final, key: bytes) -> tuple[int, int]:
    """How many trials to set aside for the setting's verdict, and how many of them are its own."""
    history, most = run.history, verdict_pairs(run.history, _whole(run))
    keys = _entrants(history, key)
    if final.duels.is_exact and not _is_exact(history):
        most = min(most, LEAST_PAIRS + 1)
    elif final.duels.is_exact:
        later = LEAST_FRESH if final.limits.are_noisy else 1
        return later + (len(history.of(final.baseline)) < 2), later
    if key == final.baseline:
        return 0, 0
    if history.instances:
        race = Race(history, VERDICT)
        count = max(most, len(race.instances)) if _is_thorough(run) else most
        return sum(len(own) for _, own in itertools.islice(race.lacking(keys), count)), most
    needed = 2 * (_ERRORS_TO_SHOW / max(final.gain(key), 1e-9)) ** 2
    # More pairs are no use where even the most could hardly show the gain.
    pairs = math.ceil(max(needed, GOOD_PAIRS)) if needed < _HOPELESS * most else GOOD_PAIRS
    pairs = most if _may_stall(history, key) else min(pairs, most)
    return pairs * len(keys), pairs


def _verdict(run: Run) -> Stage[None]:
    """A candidate that fails, or is exact and breaks a limit, gives way to the next best."""
    history, baseline = run.history, _baseline(run.history)
    while True:
        candidate = bytes.fromhex(run.plan.candidate or "")
        yield from race(run, VERDICT, functools.partial(_open_in_verdict, run, candidate))
        run.budget.share, key, is_exact = (
            1,
            reliable(history, candidate, baseline),
            _is_exact(history),
        )
        is_out = key == baseline or (is_exact and not Limits(history).are_kept(key))
        if candidate == baseline or not is_out or (run.room < 2 * LEAST_PAIRS and not is_exact):
            return
        next_best = Final(run, baseline).winner(0, min(run.room, LEAST_FRESH)).key
        if next_best == candidate:
            return
        history.keep_plan(run.plan, candidate=next_best.hex())


def _open_in_verdict(run: Run, candidate: bytes) -> Sequence[bytes]:
    history, baseline = run.history, _baseline(run.history)
    if (key := reliable(history, candidate, baseline)) == baseline:
        return ()
    limits, keys = Limits(history), _entrants(history, key)
    if _is_exact(history):  # One more trial of each shows that its score was no luck.
        is_better = contrast(history, key, baseline, Risk()).gain.clear
        unrepeated = [own for own in (key, baseline) if len(history.of(own)) < 2]
        unsure = [own for own in keys[: 2 - is_better] if limits.are_open(own, run.room)]
        return [*unrepeated, *unsure][:1]
    race = Race(history, VERDICT)
    pairs = len(race.pairs(key, baseline))
    # A verdict gets its few pairs however late it is.
    run.budget.share = math.inf if pairs < LEAST_PAIRS else 1
    if not history.instances and history.typical_score(baseline) is None and pairs >= LEAST_PAIRS:
        keys.remove(baseline)
    # Trials that no search could use make the interval narrower.
    has_other_use = run.plan.stop != "budget" or _has_room_for_more(run)
    least = max(min(len(race.instances), EARLY_INSTANCES), GOOD_PAIRS)
    if not has_other_use or pairs < (
        max(len(race.instances), least) if _is_thorough(run) else least
    ):
        return keys
    found = contrast(history, key, baseline, Risk(run.plan.look, is_last=False))
    is_clear = found.gain.clear or found.is_worse or found.is_exact
    is_settled = is_clear and not (limits.are_open(key, run.room) or _may_stall(history, key))
    return () if is_settled else keys


def _is_thorough(run: Run) -> bool:
    """Whether the verdict meets all instances: it speaks of them alone, or no setting is left."""
    return not run.history.test_instances or run.plan.stop == "exhausted"


def _has_room_for_more(run: Run) -> bool:
    """For another search, and the verdict on its winner."""
    history = run.history
    if run.plan.stop != "budget" or run.search.stop or not run.room:
        return False
    if _is_exact(history):
        return run.room > (2 * LEAST_FRESH if Limits(history).are_noisy else 1)
    return run.room >= LEAST_FOR_A_SEARCH + 3 * len(Race(history, VERDICT).rows) // 2


def _entrants(trials: Trials, key: bytes) -> list[bytes]:
    """The candidate, the baseline, and the best preset."""
    return list(dict.fromkeys([key, _baseline(trials), *filter(None, [best_preset(trials)])]))


def _may_stall(trials: Trials, key: bytes) -> bool:
    """Whether the trials so far gain far less on average than they typically do."""
    if trials.instances:
        return False
    scale = LossScale(trials, _baseline(trials), trials.goal.aims[0])
    losses = scale.of(trials.of(key), "done")
    return bool(losses) and fmean(losses) > median(losses) / 2 and median(losses) < -2 * scale.noise


def _is_exact(trials: Trials) -> bool:
    """Whether the verdict can do without pairs. Coarse scores may have agreed by their rounding."""
    if trials.instances or not trials.repeats_agree():
        return False
    numbers = [abs(own) for row in trials.rows if (own := as_decimal(row.score)) is not None]
    is_fine = not numbers or step_of(numbers) * _FINE < max(numbers)
    return is_fine or _repeats(trials) >= _SURE_AGREEMENTS


def _repeats(trials: Trials) -> int:
    keys = [row.key for row in trials.rows if row.state == "done"]
    return len(keys) - len(set(keys))


def _whole(run: Run) -> int:
    """How many trials the plan is to have in all."""
    return run.history.count - run.plan.start + run.room


def _baseline(trials: Trials) -> bytes:
    assert trials.about.baseline
    return trials.about.baseline
