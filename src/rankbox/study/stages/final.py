"""The final: which of the search's settings is best, and keeps the limits.

Each answer follows from the trials alone, so a resumed run comes to the same one.
"""

import functools
from typing import NamedTuple

from rankbox.study.stages.blame import Unsteady, reliable
from rankbox.study.stages.duel import Duels, Lead
from rankbox.study.stages.limits import Limits
from rankbox.study.stages.run import Run

_MOST_CHALLENGERS = 4
_WORTH_A_RACE, _OF_THE_GAIN = 0.25, 0.005
"""What a wrong pick must be expected to lose: in deviations of a trial, and as a share of the gain.
For less, the search makes more of a trial."""
_PRESET_ERROR = 2.0
"""In deviations of a trial. A preset ran first, perhaps on a cold machine."""


class Pick(NamedTuple):
    key: bytes
    to_race: tuple[bytes, ...] = ()
    """The settings whose next trials may change it."""


class Final:
    """It holds until the search makes its next trial."""

    def __init__(self, run: Run) -> None:
        self._run, self.history, self.baseline = run, run.history, run.baseline
        self.duels = Duels(run)
        self._limits = functools.lru_cache(1)(lambda answers: Limits(run.history))
        self._count_changes = functools.cache(lambda key: len(run.history.changes(key)))

    @property
    def limits(self) -> Limits:
        return self._limits(len(self.history.answers))

    def gain(self, key: bytes) -> float:
        """Over the baseline, in deviations of a trial."""
        return self.duels.leads(key, [self.baseline])[0].size

    def winner(self, spare: int, later: int) -> Pick:
        """The race has so many `spare` trials, and the verdict will try its winner `later` times.

        It is the baseline only if no other setting is sound.
        """
        favourite, limits = self._run.favourite, self.limits
        if not (finalists := self._finalists(favourite)):
            return Pick(self.baseline)
        leads = self.duels.leads(favourite, finalists)
        losses = {key: lead.size for key, lead in zip(finalists, leads, strict=True)}
        finalists.sort(key=lambda key: (losses[key], self._count_changes(key), key))
        safe = [key for key in finalists if limits.is_safe(key, later)]
        # Of those that score better than any safe one, the race tries the one that promises most.
        floor = losses[safe[0]] if safe else max(losses.values()) + 1
        chances = {key: limits.hope(key, spare + later) for key in finalists if losses[key] < floor}
        hopes = {key: chance * (floor - losses[key]) for key, chance in chances.items() if chance}
        hope = max(hopes, key=hopes.__getitem__, default=None)
        if not safe:
            nearest = hope or self.history.best(finalists) or finalists[0]
            return Pick(nearest, (hope,) if hope else ())
        if hope and hopes[hope] > self._worth_a_race(safe[0]):
            return Pick(safe[0], (hope,))
        pick = Pick(safe[0])
        if not self.duels.is_exact:
            pick = self._defended(favourite if favourite in safe else safe[0], safe)
        # Its room may be luck, and the verdict would find that out too late to turn to another.
        is_unsure = limits.are_open(pick.key, spare + later) and not limits.is_safe(pick.key, 0)
        return Pick(pick.key, (pick.key,)) if is_unsure else pick

    def _defended(self, champion: bytes, finalists: list[bytes]) -> Pick:
        """Against each preset, and against the settings that are likeliest to be better."""
        history, duels, bar = self.history, self.duels, self._worth_a_race(champion)
        others = [key for key in finalists if key != champion]
        leads = zip(others, duels.leads(champion, others), strict=True)
        promise = {key: lead.regret - min(lead.size, 0) for key, lead in leads}
        likeliest = sorted(others, key=promise.__getitem__, reverse=True)[:_MOST_CHALLENGERS]
        presets = [key for key in history.about.first if key in promise]
        to_race: tuple[bytes, ...] = ()
        for key in dict.fromkeys(presets + likeliest):
            [guess], gaps = duels.leads(champion, [key]), duels.gaps(champion, key)
            if key in presets and len(history.of(key)) - len(gaps) < 2:
                guess = Lead(guess.size, max(guess.error, _PRESET_ERROR))
            lead = guess.after(duels.evidence(gaps))
            is_untested = lead.size < 0 and len(history.of(key)) < 2
            if (lead.regret > bar or is_untested) and not to_race:
                to_race = champion, key
            if lead.size < 0 and not is_untested:
                champion = key
        return Pick(champion, to_race)

    def _worth_a_race(self, key: bytes) -> float:
        return 0 if self.duels.is_exact else max(_WORTH_A_RACE, _OF_THE_GAIN * self.gain(key))

    def _finalists(self, favourite: bytes) -> list[bytes]:
        """The presets and the best settings, less the changes that make them fail now and then."""
        history, baseline, presets = self.history, self.baseline, self.history.about.first
        if history.instances:  # The search has raced its own, and knows whose failures are whose.
            sound = [favourite, *(key for key in presets if not history.has_failed(key))]
            return [key for key in dict.fromkeys(sound) if key != baseline and history.of(key)]
        scores = {key: history.typical_score(key) for key in history.by_key if history.allows(key)}
        ranks = {key: history.rank_of_score(own) for key, own in scores.items() if own is not None}
        best = sorted(ranks, key=lambda key: (ranks[key], key), reverse=True)[: self.duels.most]
        unsteady = Unsteady(history)
        blamed = {key: unsteady.among(key) for key in (favourite, *presets, *best) if key in ranks}
        steady = (history.put_back(key, own) if own else key for key, own in blamed.items())
        sound = [reliable(history, key, baseline) for key in steady if history.allows(key)]
        return [key for key in dict.fromkeys(sound) if key != baseline]
