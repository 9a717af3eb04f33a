"""A study's progress and its verdict in words, for the terminal and the report alike."""

import decimal
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from rankbox.model.scores import Score
from rankbox.storage.record import ADDED, TRIM, VERDICT
from rankbox.study.account import Caveat
from rankbox.study.amounts import WIDE, as_decimal
from rankbox.study.history import History
from rankbox.study.progress import standing
from rankbox.study.result import Gain
from rankbox.study.stages.conclusion import Conclusion

_DOING = {TRIM: ", trimming the winner", VERDICT: ", for the verdict"}
_CAVEATS = {
    "refused": "the rules refuse it",
    "unscored value": "no trial with it has a score",
    "failed once": "its only trial failed, which may be chance",
    "always failed": "it failed in all {count} trials",
    "likely fails": "all {count} trials with this value failed",
    "failed on instances": "it failed on {count} instances",
    "failed preview": "its preview failed",
    "cut short": "it was cut short",
    "breaks": "it breaks {subject}",
    "likely breaks": "it is likely to break {subject}",
    "changes": "it changes {subject}",
}


def caveat_text(caveat: Caveat | None) -> str:
    return _CAVEATS[caveat.kind].format_map(vars(caveat)) if caveat else ""


def progress(history: History, budget: int | None, best: Score) -> str:
    doing = _DOING.get(history.rows[-1].stage, "") if history.rows else ""
    if history.instances:  # A mean over whichever instances the favourite has met says nothing.
        return f"{history.spent:,}{f' of {budget:,}' if budget else ''} trials{doing}"
    return f"{standing(history.spent, budget, best)}{history.unit * (best is not None)}{doing}"


def revision_notes(history: History) -> Iterator[str]:
    """What a revision of the space has made of the stored trials."""
    if not (history.file and history.file.is_revised and history.answers):
        return
    *_, old, new = history.file.revisions.layouts
    kept, gone = len(history.rows), len(history.answers) - len(history.rows)
    yield f"The space is revised, and the search learns from {kept:,} earlier trials."
    names = {choice.name for choice in old.choices}
    if added := [f"{c.name} = {c.values[c.default]!r}" for c in new.choices if c.name not in names]:
        yield f"They count as having the default of each new choice: {', '.join(added)}."
    if gone:
        paid = any(row.stage != ADDED and row.number in history.void for row in history.answers)
        yield (
            f"{gone:,} more have a value that is gone. They stay in the file"
            f"{' and count towards the budget' * paid}, but cannot be the result."
        )


def verdict_record(history: History, found: Conclusion) -> dict[str, Any]:
    """As the study keeps it."""
    gain = found.gain
    is_default = (history.codes(found.baseline) == history.space.defaults).all()
    start = "the defaults" if is_default else "the first setting"
    finding = "this setting scores" if gain.clear else "there is"
    sentence = f"Against {start}, {finding} {gain_text(history, found)}."
    if gain.baseline is None:
        sentence = f"There was no score with {start}, and there is one with this setting."
    elif not gain.clear and not history.is_noisy and not history.instances:
        sentence = f"No setting that was tried scored better than {start}."
    size, *interval = _figures(gain) or [""]
    return {
        "verdict": "gain" if gain.clear else "none",
        "summary": " ".join([sentence, *gain.remarks]),
        "gain": size if size and gain.clear else None,
        "interval": interval or None,
        "unit": history.unit.strip(),
        "within_limits": found.within_limits,
        "baseline": found.baseline.hex(),
        "rival": None
        if gain.rival is None
        else history.key(history.space.codes(gain.rival, "")).hex(),
    }


def gain_text(history: History, found: Conclusion) -> str:
    gain, unit = found.gain, history.unit
    amount, *interval = _figures(gain) or [""]
    side = "lower" if history.minimizes else "higher"
    size = f"{amount}{unit} {side}{share(gain, gain.size)}" if amount else side
    if history.instances and found.stop:
        return _over_instances(history, gain, side)
    if gain.clear and amount.startswith("-"):
        other = "higher" if history.minimizes else "lower"
        return (
            f"{amount[1:]}{unit} {other}{share(gain, abs(gain.size))}, for the sake of the limits"
        )
    if not history.is_noisy and not history.instances:
        return size if gain.clear else "none"
    if not found.stop:
        return "not known before the verdict, since the best yet may have been lucky"
    if not gain.pairs and gain.clear:
        return "not measured: a verdict needs a larger --budget"
    if not gain.pairs:
        is_hopeless = gain.remarks and found.key == found.baseline
        return "no clear gain" + ("" if is_hopeless else ": a verdict needs a larger --budget")
    pairs = f"{gain.pairs} fresh pairs of trials"
    if gain.looks > 1:
        pairs = f"{gain.pairs} pairs of trials, allowing for {gain.looks} looks at this study"
    if amount and not interval:
        return f"{size}, the same in all {pairs}" if gain.clear else "no clear gain"
    if not interval:
        return f"{size} in most of {pairs}" if gain.clear else f"no clear gain in {pairs}"
    basis = f"95% interval {' to '.join(interval)}{unit}, from {pairs}"
    if gain.clear:
        return f"{size} in a typical trial; {basis}"
    return f"{_refusal(gain)}; the best rival's typical gain has the {basis}"


def _refusal(gain: Gain) -> str:
    """A rival may gain clearly, and still fail, stall or break a limit."""
    low = as_decimal(gain.interval[0]) if gain.interval else None
    return "no gain that can be recommended" if low is not None and low > 0 else "no clear gain"


def _over_instances(history: History, gain: Gain, side: str) -> str:
    if not (gain.pairs or gain.better or gain.worse):
        return "no clear gain" + ": a verdict needs a larger --budget" * (gain.rival is not None)
    kind = "instances that the search never saw" if history.instances["test"] else "instances"
    counts = f"better on {gain.better} and worse on {gain.worse} of the {kind}"
    size, *ends = _figures(gain) or [""]
    size, scope = size and size + history.unit, "on average"
    if gain.share is not None and gain.share_interval:
        size, *ends = (f"{share:.1%}" for share in (gain.share, *gain.share_interval))
        scope = "in total"
    if not ends:
        return f"{side}: {counts}" if gain.clear else f"no clear gain; the best rival is {counts}"
    basis = f"95% interval {' to '.join(ends)}, from {gain.pairs} instances; {counts}"
    if gain.clear:
        return f"{size} {side} {scope}; {basis}"
    return f"{_refusal(gain)}; the best rival's gain {scope} has the {basis}"


def listed(names: list[str], most: int = 3) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def plain(number: Decimal) -> str:
    return f"{number:f}" if abs(number.adjusted()) < 20 else str(number)


def share(gain: Gain, amount: Any) -> str:
    """Of the baseline's score."""
    part, whole = as_decimal(amount), as_decimal(gain.baseline)
    if part is None or not whole:
        return ""
    with decimal.localcontext(WIDE):
        fraction = part / abs(whole)
        return f" ({fraction:.1%})" if fraction.adjusted() < 9 else ""


def _figures(gain: Gain) -> list[str]:
    """The size and the ends of its interval, with the digits that the interval's width earns."""
    size, *ends = (as_decimal(amount) for amount in (gain.size, *(gain.interval or ())))
    if size is None or not ends:
        return [] if size is None else [plain(size)]
    low, high = (end or Decimal(0) for end in ends)
    width, context = WIDE.subtract(high, low), WIDE.copy()
    context.prec = max(2, max(low.adjusted(), high.adjusted()) - width.adjusted() + 2)
    return [plain(context.plus(end) if width else end) for end in (size, low, high)]
