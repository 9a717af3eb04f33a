"""The verdict: the candidate beside the baseline, in fresh trials that did not pick it."""

import functools
import itertools
import math
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

from rankbox.storage.record import VERDICT
from rankbox.study.amounts import as_decimal, share
from rankbox.study.stages.blame import reliable
from rankbox.study.stages.contrast import EARLY_INSTANCES, contrast
from rankbox.study.stages.final import Final
from rankbox.study.stages.interval import LEAST_PAIRS, Risk, step_of
from rankbox.study.stages.limits import LEAST_FRESH, Limits
from rankbox.study.stages.plan import GOOD_PAIRS, LEAST_FOR_A_SEARCH, verdict_pairs
from rankbox.study.stages.presets import best_preset
from rankbox.study.stages.race import Race, race
from rankbox.study.stages.run import Run, Stage
from rankbox.study.trials import Trials
from rankbox.study.worth.scale import LossScale

_ERRORS_TO_SHOW = 5
"""It plans enough pairs for the expected gain to be so many standard errors."""
_MOST_RATIO = 4
"""Of two settings' noise. A score near zero would make any ratio."""
_HOPELESS = 3
"""A gain that needs so many times the most pairs gets only the usual ones."""
_FINE, _SURE_AGREEMENTS = 10_000, 16
"""Scores with so many steps hide no noise in their rounding, nor do so many repeats that agree."""


class Needs(NamedTuple):
    trials: int
    own: int
    """How many of them are the candidate's."""


def needs(run: Run, final: Final, key: bytes) -> Needs:
    """What to set aside for the verdict on this setting."""
    history, most = run.history, verdict_pairs(run.history, run.whole)
    if _is_exact(history):
        own = LEAST_FRESH if final.limits.are_noisy else 1
        return Needs(own + (len(history.of(run.baseline)) < 2), own)
    if key == run.baseline:
        return Needs(0, 0)
    keys, race = entrants(run, key), Race(history, VERDICT)
    if history.instances:
        rounds = itertools.islice(race.lacking(keys), max(most, _least_instances(run, race)))
        return Needs(sum(len(missing) for _, missing in rounds), most)
    # Noise tends to grow with the score, so a slow baseline varies more than the finalists do.
    ratio = float(share(history.typical_score(run.baseline), history.typical_score(key)) or 1)
    variance = 1 + min(max(abs(ratio), 1), _MOST_RATIO) ** 2
    needed = variance * (_ERRORS_TO_SHOW / max(final.gain(key), 1e-9)) ** 2
    pairs = math.ceil(max(needed, GOOD_PAIRS)) if needed < _HOPELESS * most else GOOD_PAIRS
    if final.duels.is_exact:
        pairs = LEAST_PAIRS + 1
    pairs = most if _may_stall(run, key) else min(pairs, most)
    return Needs(pairs * len(keys), pairs)


def give(run: Run) -> Stage[None]:
    """A candidate that fails, or is exact and breaks a limit, gives way to the next best."""
    history, baseline = run.history, run.baseline
    while (candidate := run.plan.candidate_key) != baseline:
        yield from race(run, VERDICT, functools.partial(_open, run, candidate))
        run.budget.share = 1
        key, is_exact = reliable(history, candidate, baseline), _is_exact(history)
        is_out = key == baseline or (is_exact and not Limits(history).are_kept(key))
        if not is_out or (run.room < 2 * LEAST_PAIRS and not is_exact):
            return
        if (next_best := Final(run).winner(0, min(run.room, LEAST_FRESH)).key) == candidate:
            return
        history.keep_plan(run.plan, candidate=next_best.hex())


def has_room_for_another(run: Run) -> bool:
    """For another search, and the verdict on its winner."""
    history = run.history
    if run.plan.stop != "budget" or run.search.stop:
        return False
    if _is_exact(history):
        return run.room > (2 * LEAST_FRESH if Limits(history).are_noisy else 1)
    return run.room >= LEAST_FOR_A_SEARCH + 3 * len(Race(history, VERDICT).rows) // 2


def entrants(run: Run, key: bytes) -> list[bytes]:
    return list(dict.fromkeys(filter(None, [key, run.baseline, best_preset(run.history)])))


def _open(run: Run, candidate: bytes) -> Sequence[bytes]:
    history, baseline = run.history, run.baseline
    if (key := reliable(history, candidate, baseline)) == baseline:
        return ()
    limits, keys, race = Limits(history), entrants(run, key), Race(history, VERDICT)
    if _is_exact(history):  # One more trial of each shows that its score was no luck.
        unrepeated = [
            k for k in (key, baseline) if len(history.of(k)) < 2 or k in history.unmeasured
        ]
        at_stake = [key] if contrast(history, key, baseline, Risk()).gain.clear else [key, baseline]
        return [*unrepeated, *(own for own in at_stake if limits.are_open(own, run.room))][:1]
    pairs = len(race.pairs(key, baseline))
    run.budget.share = math.inf if pairs < LEAST_PAIRS else 1  # However late, it gets these few.
    if not history.instances and history.typical_score(baseline) is None and pairs >= LEAST_PAIRS:
        keys.remove(baseline)
    least = max(GOOD_PAIRS, min(len(race.instances), EARLY_INSTANCES), _least_instances(run, race))
    # Trials that no search could use make the interval narrower.
    if pairs < least or not (run.plan.stop != "budget" or has_room_for_another(run)):
        return keys
    found = contrast(history, key, baseline, Risk(run.plan.look, is_last=False))
    is_clear = found.gain.clear or found.is_worse or found.is_exact
    is_settled = is_clear and not (limits.are_open(key, run.room) or _may_stall(run, key))
    return () if is_settled else keys


def _least_instances(run: Run, race: Race) -> int:
    """It meets them all if it speaks of these alone, or if no setting is left to try."""
    is_thorough = not run.history.test_instances or run.plan.stop == "exhausted"
    return len(race.instances) if is_thorough else 0


def _may_stall(run: Run, key: bytes) -> bool:
    """Whether the trials so far gain far less on average than they typically do."""
    history = run.history
    scale = LossScale(history, run.baseline, history.goal.aims[0])
    losses = [] if history.instances else scale.of(history.of(key), "done")
    return bool(losses) and fmean(losses) > median(losses) / 2 and median(losses) < -2 * scale.noise


def _is_exact(trials: Trials) -> bool:
    """Whether it can do without pairs. Coarse scores may have agreed by their rounding."""
    if trials.instances or not trials.repeats_agree():
        return False
    numbers = [abs(own) for row in trials.rows if (own := as_decimal(row.score)) is not None]
    is_fine = not numbers or step_of(numbers) * _FINE < max(numbers)
    return is_fine or trials.count_repeats() >= _SURE_AGREEMENTS
