"""The work behind `rankbox tune`: search from the defaults, trim the winner, give the verdict."""

import contextlib
import math
import time
from typing import Any

from rankbox.model.allowed import NoAllowedSetting, find_allowed
from rankbox.model.checks import FilePath
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.model.randomness import stream
from rankbox.model.shape import Codes
from rankbox.spaces.file_space import FileSpace
from rankbox.study.ask_tell import AskTell
from rankbox.study.settings import Settings
from rankbox.tuning import verdict
from rankbox.tuning.command import Interrupted
from rankbox.tuning.conclusion import Conclusion, so_far, under_noise, without_noise
from rankbox.tuning.interval import LEAST_PAIRS
from rankbox.tuning.ledger import TRIM, VERDICT, Ledger
from rankbox.tuning.noisy_trim import put_back_as_rules_allow, trimmed
from rankbox.tuning.plan import SEARCH_SHARE, Plan
from rankbox.tuning.rounds import Crew, Rounds
from rankbox.tuning.scoring import shown_unit
from rankbox.tuning.summary import verdict_of
from rankbox.tuning.template import Template
from rankbox.tuning.trim import trim_and_search

BROKEN_AFTER = 10
"""If this many trials fail before any succeeds, the command itself is taken to be broken."""

_UNLIMITED = 10**9


class Tuning:
    """Opens the study. `search` takes the keywords of `Study`."""

    def __init__(
        self,
        template: Template,
        direction: str,
        *,
        timed: bool = False,
        noisy: bool = False,
        budget: int | None = None,
        seconds: float | None = None,
        path: FilePath | None = None,
        **search: Any,
    ) -> None:
        self.template, space = template, template.space
        self._budget = budget or (_UNLIMITED if seconds else 100 + 4 * space.shape.n)
        self._seconds = seconds or math.inf
        start = _baseline(space)
        settings = Settings.checked(
            space, direction=direction, budget=self._budget, noisy=noisy or timed,
            x0=space.setting(start), first=space.first, **search,
        )  # fmt: skip
        about = settings.about() | {
            "answers": "a command's times" if timed else "a command's numbers",
            "command": template.words,
            "unit": "s" if timed else None,
        }
        self.ledger = ledger = Ledger(path, about, space)
        self.baseline = ledger.key(start)
        self.study = AskTell(settings, ledger)
        self.first_failure = ""
        self._retried = 0
        if settings.retry_failed:
            # The search already opens with their settings. Their share of the budget is free again.
            self._retried = len({row.point for row in ledger.rows if row.score is None})
        if self._retried:
            ledger.about["plan"] = None
            ledger.remove_failures()

    def __str__(self) -> str:
        rows = self.ledger.rows
        most = "" if self._budget == _UNLIMITED else f" of {self._budget:,}"
        doing = {TRIM: ", trimming the line", VERDICT: ", for the verdict"}
        best = self.ledger.typical_score(self._favourite())
        standing = "no score yet" if best is None else f"best {best}{shown_unit(self.ledger)}"
        return (
            f"{len(rows):,}{most} trials, {standing}{doing.get(rows[-1].phase, '') if rows else ''}"
        )

    def run(self, crew: Crew) -> Conclusion | None:
        """Go on to the end, or until the crew is cancelled. None if that leaves no score.

        Raises AllEvaluationsFailed, Outage and UnitError.
        """
        ledger, started = self.ledger, time.monotonic()
        rounds = Rounds(ledger, self.study, self.template, crew, self._budget)
        plan = Plan.resumed(ledger, self._budget, self._retried, self.study.done).saved(ledger)
        with contextlib.closing(ledger):
            try:
                rounds.resume()
                self._find_a_score(rounds)
                rounds.closing_time = started + self._seconds * SEARCH_SHARE[ledger.is_noisy]
                while rounds.search(plan.search_end - len(ledger.rows)):
                    ledger.about["trimmed from"] = None
                    plan = plan.saved(ledger, winner=None, candidate=None)
                if ledger.is_noisy:
                    conclusion = self._end_noisy(rounds, plan)
                else:
                    rounds.closing_time = started + self._seconds
                    conclusion = self._end_exact(rounds)
            except Interrupted:
                return so_far(ledger, self._favourite(), self.baseline)
            finally:
                self.first_failure = rounds.first_failure
            ledger.about |= {"recommended": conclusion.key.hex(), "verdict": verdict_of(conclusion)}
            ledger.save_about()
            return conclusion

    def _find_a_score(self, rounds: Rounds) -> None:
        """The first trial runs alone: it sets the unit, and warms what the others need."""
        ledger = self.ledger
        while ledger.best(ledger.by_key) is None:
            failed = sum(row.score is None for row in ledger.rows)
            if not rounds.search(BROKEN_AFTER - failed if ledger.rows else 1):
                # These failures say nothing of the choices, so the mended command starts afresh.
                ledger.about |= {"plan": None, "ended without a score": False}
                ledger.remove_failures()
                first = rounds.first_failure
                cause = f" The first:\n{first}" if first else " Try again."
                raise AllEvaluationsFailed(f"all {failed} trials failed.{cause}")

    def _end_exact(self, rounds: Rounds) -> Conclusion:
        trim_and_search(self.ledger, rounds)
        rounds.check()
        return without_noise(self.ledger, self.baseline, self._stop(rounds))

    def _end_noisy(self, rounds: Rounds, plan: Plan) -> Conclusion:
        ledger, baseline = self.ledger, self.baseline
        if len(ledger.rows) < plan.search_end:
            plan = plan.cut_short(ledger, self._stop(rounds))
        rounds.closing_time = math.inf
        winner = plan.winner or verdict.challenger(ledger, self._favourite(), baseline).hex()
        plan = plan.saved(ledger, winner=winner)
        short = plan.candidate or trimmed(ledger, rounds, plan, bytes.fromhex(winner)).hex()
        candidate = bytes.fromhex(short)
        while True:
            plan.saved(ledger, candidate=candidate.hex())
            verdict.hold_trials(ledger, rounds, plan.end, candidate, baseline)
            # Trials are left over only if the candidate has failed them, and nothing is left of it.
            if candidate == baseline or plan.end - len(ledger.rows) < 2 * LEAST_PAIRS:
                break
            candidate = verdict.challenger(ledger, baseline, baseline)
        rounds.check()
        return under_noise(ledger, candidate, baseline, plan)

    def _stop(self, rounds: Rounds) -> str:
        stop = self.study.result.stop
        return stop or ("seconds" if rounds.left else "budget")

    def _favourite(self) -> bytes:
        """The search's own choice, or the baseline while it has none."""
        try:
            return self.ledger.key(self.ledger.space.codes(self.study.result.x, "the best"))
        except AllEvaluationsFailed:
            return self.baseline


def _baseline(space: FileSpace) -> Codes:
    """The defaults. If the rules refuse them: the first of `first`, or else a setting near them."""
    shape = space.shape
    if shape.allows(space.defaults):
        return space.defaults
    if space.first:
        return space.codes(space.first[0], "first")
    try:
        # Not by the run's seed, so that all runs of a file measure against the same setting.
        found = find_allowed(shape, space.defaults, stream(0, "start"))
    except NoAllowedSetting as error:
        cause = str(error).partition(";")[0]
        raise ValueError(f"{cause}; check the rules, or give a setting under [[first]]") from None
    return put_back_as_rules_allow(space, found, range(shape.n))
