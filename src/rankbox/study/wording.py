"""A study's progress and its verdict in words, for every front end alike."""

import decimal
from decimal import Decimal

from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.storage.about import VerdictEntry
from rankbox.storage.record import TRIM, VERDICT
from rankbox.study.amounts import WIDE, as_decimal, plain
from rankbox.study.progress import standing
from rankbox.study.result import Gain
from rankbox.study.summary import Summary, Verdict
from rankbox.study.trials import Trials
from rankbox.study.units import shown_unit

STOPS = {
    "budget": "the budget is spent",
    "exhausted": "every setting was tried",
    "target": "the target is reached",
    "seconds": "the time is up",
    "patience": "the search gained no more",
    "finished": "the search is finished",
}

VERDICTS: dict[Verdict, str] = {
    "gain": "a gain",
    "none": "no clear gain",
    "past limits": "no setting is shown to keep the limits",
    "for limits": "within the limits, but no gain",
    "no baseline": "no score to compare with",
}

_TOO_FEW = ": a verdict needs a larger --budget"
_DOING = {TRIM: ", trimming the winner", VERDICT: ", for the verdict"}


def progress(trials: Trials, budget: int | None, best: Score) -> str:
    doing = _DOING.get(trials.rows[-1].stage, "") if trials.rows else ""
    if trials.instances:  # A mean over whichever instances the favourite has met says nothing.
        return f"{trials.spent:,}{f' of {budget:,}' if budget else ''} trials{doing}"
    unit = "" if best is None else shown_unit(trials.about)
    return f"{standing(trials.spent, budget, best)}{unit}{doing}"


def start_name(summary: Summary, codes: Codes) -> str:
    """What the baseline, or the origin, is called."""
    return "defaults" if (codes == summary.space.defaults).all() else "first setting"


def verdict_text(summary: Summary) -> str:
    """The finding, and the notes."""
    gain, start = summary.gain, f"the {start_name(summary, summary.baseline.codes)}"
    finding = "this setting scores" if gain.clear else "there is"
    sentence = f"Against {start}, {finding} {gain_text(summary)}."
    if gain.baseline is None and not summary.baseline.trials:
        sentence = f"There was no trial of {start}, so the gain is not known."
    elif gain.baseline is None:
        sentence = f"There was no score with {start}, and there is one with this setting."
    elif not gain.clear and summary.is_exact:
        sentence = f"No setting that was tried scored better than {start}."
    return " ".join([sentence, *summary.sentences])


def verdict_entry(summary: Summary) -> VerdictEntry:
    """As the study's file keeps it."""
    size, *interval = figures(summary.gain) or [""]
    return {
        "verdict": "gain" if summary.gain.clear else "none",
        "summary": verdict_text(summary),
        "gain": size if size and summary.gain.clear else None,
        "interval": interval or None,
        "unit": summary.unit().strip(),
        "within_limits": summary.within_limits,
        "baseline": summary.baseline.key.hex(),
        "rival": summary.rival.key.hex() if summary.rival else None,
    }


def gain_text(summary: Summary) -> str:
    gain, unit = summary.gain, summary.unit()
    amount, *interval = figures(gain) or [""]
    side, other = ("lower", "higher") if summary.goal.aims[0].minimizes else ("higher", "lower")
    size = f"{amount}{unit} {side}{share(gain.size, gain.baseline)}" if amount else side
    if not (summary.is_exact or summary.stop):
        return "not known before the verdict, since the best yet may have been lucky"
    wins_by_limits = gain.clear and summary.goal.limits and not summary.scores_better
    if wins_by_limits and summary.is_compared and not amount:
        return f"no {side}, for the sake of the limits"
    if summary.about.instances:
        return _over_instances(summary, side, other)
    if gain.clear and amount.startswith("-"):
        loss = f"{amount[1:]}{unit} {other}{share(abs(gain.size), gain.baseline)}"
        return f"{loss}, for the sake of the limits"
    if summary.is_exact:
        return size if gain.clear else "none"
    if not gain.pairs and gain.clear:
        return f"not measured{_TOO_FEW}"
    if not gain.pairs:
        is_hopeless = summary.remarks and summary.best is summary.baseline
        return "no clear gain" + ("" if is_hopeless else _TOO_FEW)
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


def _over_instances(summary: Summary, side: str, other: str) -> str:
    gain, names = summary.gain, summary.about.instances
    if not (gain.pairs or gain.better or gain.worse):
        return "no clear gain" + (_TOO_FEW if summary.rival else "")
    kind = "instances that the search never saw" if names and names.test else "instances"
    counts = f"better on {gain.better} and worse on {gain.worse} of the {kind}"
    size, *ends = figures(gain) or [""]
    size, scope = size and size + summary.unit(), "on average"
    if gain.share is not None and gain.share_interval:
        size, *ends = (f"{share:.1%}" for share in (gain.share, *gain.share_interval))
        scope = "in total"
    if gain.clear and size.startswith("-"):
        return f"{size[1:]} {other} {scope}, for the sake of the limits"
    if not ends:
        return f"{side}: {counts}" if gain.clear else f"no clear gain; the best rival is {counts}"
    basis = f"95% interval {' to '.join(ends)}, from {gain.pairs} instances; {counts}"
    if gain.clear:
        return f"{size} {side} {scope}; {basis}"
    return f"{_refusal(gain)}; the best rival's gain {scope} has the {basis}"


def share(amount: Score, baseline: Score) -> str:
    part, whole = as_decimal(amount), as_decimal(baseline)
    if part is None or not whole:
        return ""
    with decimal.localcontext(WIDE):
        fraction = part / abs(whole)
        return f" ({fraction:.1%})" if fraction.adjusted() < 9 else ""


def figures(gain: Gain) -> list[str]:
    """The size and the ends of its interval, with the digits that the interval's width earns."""
    size, *ends = (as_decimal(amount) for amount in (gain.size, *(gain.interval or ())))
    if size is None or not ends:
        return [] if size is None else [plain(size)]
    low, high = (end or Decimal(0) for end in ends)
    width, context = WIDE.subtract(high, low), WIDE.copy()
    context.prec = max(2, max(low.adjusted(), high.adjusted()) - width.adjusted() + 2)
    return [plain(context.plus(end) if width else end) for end in (size, low, high)]
