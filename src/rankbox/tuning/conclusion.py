"""What the trials show: the setting to recommend, its gain, and what its choices are worth."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from rankbox.tuning import verdict
from rankbox.tuning.blame import Unsteady, cause
from rankbox.tuning.effects import effects
from rankbox.tuning.interval import LEAST_PAIRS, estimate
from rankbox.tuning.ledger import Ledger
from rankbox.tuning.noisy_trim import evidence, has_too_few_trials
from rankbox.tuning.plan import Plan
from rankbox.tuning.units import Number

INTERRUPTED = "interrupted"

_TELLS_AT = 3
"""Standard errors, from which a choice's worth under noise is shown."""


@dataclass(frozen=True)
class Conclusion:
    ledger: Ledger
    key: bytes
    baseline: bytes
    stop: str
    value: Number | None
    baseline_value: Number | None
    is_gain: bool
    gain: Decimal | None = None
    """Over the baseline. Under noise it is that of the verdict's candidate, even if that lost."""
    interval: tuple[Decimal, Decimal] | None = None
    pairs: int = 0
    worths: Sequence[tuple[str, Decimal]] = ()
    """Some changes, and what is lost without each. Infinite, if the command then fails."""
    remarks: Sequence[str] = ()


def without_noise(ledger: Ledger, baseline: bytes, stop: str) -> Conclusion:
    key = ledger.best(ledger.by_key) or baseline
    if ledger.worth(key) == ledger.worth(baseline):
        key = baseline
    value, start = ledger.typical_score(key), ledger.typical_score(baseline)
    shorter = {i: ledger.put_back(key, [i]) for i in ledger.changes(key)}
    worths = [
        (ledger.phrase(i, ledger.codes(key)[i]), ledger.gain(value, ledger.typical_score(other)))
        for i, other in shorter.items()
        if ledger.trials(other)
    ]
    untried = sum(ledger.allows(other) and not ledger.trials(other) for other in shorter.values())
    remarks = []
    if untried and key != baseline and stop != INTERRUPTED:
        remarks.append(
            f"The run ended before it tried the line without {untried} of its {len(shorter)} "
            "changes, so some may be idle."
        )
    if bound := [i for i, other in shorter.items() if not ledger.allows(other) and key != baseline]:
        named = ", ".join(ledger.phrase(i, ledger.codes(key)[i]) for i in bound)
        remarks.append(f"The rules refuse the line without {named}.")
    gain = None if start is None else ledger.gain(value, start)
    return Conclusion(
        ledger, key, baseline, stop, value, start, key != baseline, gain,
        worths=worths, remarks=remarks,
    )  # fmt: skip


def so_far(ledger: Ledger, favourite: bytes, baseline: bytes) -> Conclusion | None:
    """For a run that was interrupted. Under noise it claims nothing."""
    if ledger.best(ledger.by_key) is None:
        return None
    if not ledger.is_noisy:
        return without_noise(ledger, baseline, INTERRUPTED)
    value, start = ledger.typical_score(favourite), ledger.typical_score(baseline)
    return Conclusion(ledger, favourite, baseline, INTERRUPTED, value, start, is_gain=False)


def under_noise(ledger: Ledger, short: bytes, baseline: bytes, plan: Plan) -> Conclusion:
    candidate = verdict.reliable(ledger, short, baseline)
    value, start = ledger.typical_score(candidate), ledger.typical_score(baseline)
    found = Conclusion(ledger, candidate, baseline, plan.stop, value, start, is_gain=start is None)
    if len(pairs := verdict.pairs(ledger, candidate, baseline)) >= LEAST_PAIRS:
        gain, low, high = estimate([ledger.gain(*pair) for pair in pairs])
        value, start = map(statistics.median_low, zip(*pairs, strict=True))
        found = replace(
            found, value=value, baseline_value=start, is_gain=low > 0, gain=gain,
            interval=(low, high), pairs=len(pairs),
        )  # fmt: skip
    if value is None or candidate == baseline:  # Nothing is known to work every time.
        key = baseline if start is not None else ledger.best(ledger.by_key) or baseline
        found = replace(found, key=key, value=ledger.typical_score(key), is_gain=False)
    elif found.is_gain:
        found = replace(found, worths=list(_worths(found, plan)))
    elif not ledger.has_failed(baseline):
        found = replace(found, key=baseline, value=start)
    return replace(found, remarks=list(_remarks(found, plan)))


def _worths(found: Conclusion, plan: Plan) -> Iterator[tuple[str, Decimal]]:
    """From a linear model of the earlier trials, if the verdict bears its sum out."""
    ledger, changed = found.ledger, found.ledger.changes(found.key)
    rows = [r for r in evidence(ledger, plan.search_end, plan.trim_end) if r.score is not None]
    merits = np.array([float(ledger.gain(row.score, found.value)) for row in rows])
    scale = np.abs(merits).max(initial=0)
    if len(changed) < 2 or not found.interval or not 0 < scale < np.inf:
        return
    size, strength = effects(ledger, rows, merits / scale, found.key)
    low, high = map(float, found.interval)
    if 0.9 * low <= size.sum() * scale <= 1.1 * high:
        for i in np.flatnonzero(strength > _TELLS_AT):
            phrase = ledger.phrase(changed[i], ledger.codes(found.key)[changed[i]])
            yield phrase, Decimal(f"{size[i] * scale:.2g}")


def _remarks(found: Conclusion, plan: Plan) -> Iterator[str]:
    ledger = found.ledger

    def record(key: bytes) -> str:
        failed = [row for row in ledger.trials(key) if row.score is None]
        first = min(failed, key=lambda row: row.trial)
        return f"failed in {len(failed)} of {len(ledger.trials(key))} trials: it {cause(first)}"

    flaky = ledger.best(key for key in ledger.by_key if key != found.key and ledger.has_failed(key))
    if flaky and flaky != found.baseline and ledger.worth(flaky) > ledger.merit(found.value):
        codes, own = ledger.codes(flaky), ledger.codes(found.key)
        blamed = Unsteady(ledger, ledger.rows).among(flaky) or np.flatnonzero(codes != own).tolist()
        named = ", ".join(ledger.phrase(i, codes[i]) for i in blamed[:8])
        yield f"A setting with {named} scored better, but is not recommended. It {record(flaky)}."
    if found.is_gain and has_too_few_trials(plan, changes := len(ledger.changes(found.key))):
        yield f"The trials were too few to tell which of the line's {changes} changes are idle."
    if found.baseline_value is not None and ledger.has_failed(found.baseline):
        yield f"The setting that the run started from {record(found.baseline)}."
    if found.key != found.baseline and ledger.has_failed(found.key):
        yield f"No setting is known to work every time. This one {record(found.key)}."
