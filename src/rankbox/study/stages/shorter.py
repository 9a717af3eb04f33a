"""Trimming by the race: the winner gives way to a shorter line whose changes are shown to be idle.

The model says which changes are doubtful. They are tested all together, since a race can see the
sum of small gains where it could see none alone. The figures here were set on made-up flags and on
the tables that docs/benchmarks-results.md names.
"""

import itertools
import math

from rankbox.storage.record import TRIM
from rankbox.study.stages.duel import Lead
from rankbox.study.stages.final import Final, Pick
from rankbox.study.stages.race import Race

TRIALS_A_CHANGE = 2
"""With fewer in all, no change can be shown to be idle."""

_BARS = (2.8, 1.8, 1.0, 0.0)
"""In standard errors: what a change must be worth to stay in each of the ever longer lines."""
_SMALL, _TOLERANCE, _PRECISION = 0.06, 0.025, 0.12
"""As shares of the gain: a small change's worth, what a shorter line may be expected to lose, and
the largest standard error with which its pairs show anything."""
_LARGE_GAIN = 2.6
"""In deviations of a trial. Beside it, even a few pairs show whether a line keeps most of it."""
_CLEAR_LOG_ODDS, _REFUTED = 3, 2
"""The first end a duel, and are the most that the model alone gives. Once a line has lost, small
gains are known to exist, and longer lines start with so much less."""
_FEWEST_PAIRS = 3
"""That are set aside. On so many instances, exact scores do not tie by chance."""


def trials_to_trim(final: Final, winner: bytes, most: int) -> int:
    """It is 0 if even the `most` could show nothing."""
    gain = max(final.gain(winner), 1e-9)
    if not shorter(final, winner, 2, most).to_race:
        return 0
    if final.duels.is_exact:
        return min(len(final.history.changes(winner)), most)
    if final.history.instances:
        return most
    # The mean of the pairs in n trials has the variance 4 / n.
    least, enough = (4 / (share * gain) ** 2 for share in (_PRECISION, _SMALL))
    if least > most and gain <= _LARGE_GAIN:
        return 0
    return min(2 * max(math.ceil(enough / 2), _FEWEST_PAIRS), most)


def shorter(final: Final, winner: bytes, spare: int, later: int) -> Pick:
    """The race has so many `spare` trials, and the verdict will try the line `later` times."""
    trials, duels, limits = final.history, final.duels, final.limits
    changes, gain = trials.changes(winner), final.gain(winner)
    if trials.spent < TRIALS_A_CHANGE * len(changes):
        return Pick(winner)
    guesses = duels.guesses(winner, [trials.put_back(winner, [i]) for i in changes])
    leads = dict(sorted(zip(changes, guesses, strict=True), key=lambda own: _strength(own[1])))
    groups = [[i for i in leads if _strength(leads[i]) < bar] for bar in _BARS]
    # Where half of the choices that matter had to change, so many of all do nothing.
    matter = 2 * (len(changes) - len(groups[0]))
    sparsity = math.log((max(trials.space.shape.n - matter, 0) + 1) / (matter + 1))
    # A large gain that the model cannot place, as after a short search, is found by halves.
    if is_unplaced := not matter and gain > 2 * _LARGE_GAIN:
        groups += [groups[0][: len(changes) // 2], groups[0][len(changes) // 2 :]]
    if settles_each := is_unplaced or duels.is_exact or not trials.is_noisy:
        groups += [[i] for i in (leads if trials.instances else groups[0])]
    key, tried, doubt = winner, {winner, final.baseline}, 0
    for group in groups:
        if (line := trials.without(key, group)) in tried:
            continue
        tried.add(line)
        failed = [{r.instance for r in trials.of(k) if r.state == "failed"} for k in (line, key)]
        if failed[0] - failed[1] or (trials.of(line) and not limits.hope(line, later + spare)):
            continue
        if duels.is_exact:
            is_open = not trials.of(line)
            stands = not is_open and duels.leads(key, [line])[0].size <= 0
        else:
            odds = sparsity + sum(_idle_log_odds(leads[i], gain) for i in group)
            stands, is_open = _duel(final, key, line, min(odds, _CLEAR_LOG_ODDS) - doubt)
        is_safe = limits.is_safe(line, later)
        to_race = (key, line) if is_open and not duels.is_exact else (line,)
        if spare >= len(to_race) and (is_open or (stands and not is_safe)):
            return Pick(key, to_race)
        if stands and is_safe:
            key = line
            if not settles_each:
                break
        doubt = _REFUTED
    return Pick(key)


def _strength(lead: Lead) -> float:
    return lead.size / lead.error


def _idle_log_odds(lead: Lead, gain: float) -> float:
    """That a change does nothing at all, and not something small."""
    return Lead(0, max(2 * lead.error, _SMALL * gain)).log_odds_of_none(lead)


def _duel(final: Final, key: bytes, line: bytes, odds: float) -> tuple[bool, bool]:
    """Whether the line stands so far, and whether more pairs may change that."""
    trials, duels, gain = final.history, final.duels, final.gain(key)
    gaps, [guess] = duels.gaps(key, line), duels.guesses(key, [line])
    rounds = itertools.islice(Race(trials, TRIM).lacking([key, line]), len(gaps) + 1)
    has_more = any(missing for _, missing in rounds)
    if not (trials.is_noisy or any(gaps)):
        is_sure = len(gaps) >= _FEWEST_PAIRS or not has_more
        return is_sure and bool(gaps), not is_sure
    # The winner was picked for its luck too, so the model may well overstate the loss.
    guess = Lead(guess.size, math.hypot(guess.error, guess.size / 2))
    evidence = duels.evidence(gaps)
    odds += guess.log_odds_of_none(evidence)
    loss, error = guess.after(evidence)
    is_idle = odds > 0 and loss * math.exp(-odds) / (1 + math.exp(-odds)) < _TOLERANCE * gain
    is_slight = loss < error < _SMALL * gain - loss
    is_precise = evidence.error < _PRECISION * gain
    is_measured = len(gaps) > 1 and (is_precise or gain > _LARGE_GAIN or bool(trials.instances))
    stands = is_measured and (is_idle or is_slight or max(loss, guess.size) <= 0)
    # Over instances only signs count, so no run of lost pairs would look like a large loss.
    if stands and not (trials.instances and min(gaps) >= 0 < max(gaps)):
        return True, has_more and not (odds > _CLEAR_LOG_ODDS and evidence.error < _SMALL * gain)
    return False, has_more and not (odds < -_CLEAR_LOG_ODDS and loss > 0)
