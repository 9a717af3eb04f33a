"""A study's progress and its verdict in words, for every front end alike."""

import math
import time

from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.storage.about import VerdictEntry
from rankbox.storage.record import TRIM, VERDICT, Record
from rankbox.study import amounts
from rankbox.study.amounts import as_decimal, percent, plain
from rankbox.study.notes import in_percent
from rankbox.study.progress import shown, standing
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
    "callback": "the callback ended the search",
    "finished": "the search is finished",
}

VERDICTS: dict[Verdict, str] = {
    "gain": "a gain",
    "none": "no clear gain",
    "past limits": "no setting is shown to keep the limits",
    "for limits": "within the limits, but no gain",
    "no baseline": "no score to compare with",
    "unmeasured": "not measured in this study",
}

_TOO_FEW = ": a verdict needs a larger --budget"
_DOING = {TRIM: ", settling the winner", VERDICT: ", for the verdict"}


def progress(trials: Trials, budget: int | None, best: Score) -> str:
    doing = _DOING.get(trials.rows[-1].stage, "") if trials.rows else ""
    # A mean over whichever instances the favourite has met says nothing.
    if trials.instances or trials.is_judged:
        what = "answers" if trials.is_judged else "trials"
        return f"{trials.spent:,}{f' of {budget:,}' if budget else ''} {what}{doing}"
    unit = "" if best is None else shown_unit(trials.about)
    return f"{standing(trials.spent, budget, best)}{unit}{doing}"


def trial_text(trials: Trials, row: Record) -> str:
    keys = row.keys if row.revision == trials.revision else ()
    settings = " beside ".join(shown(trials.setting(key)) for key in keys) or "an earlier space"
    where = "" if row.instance is None else f" on {row.instance}"
    outcome = f"scored {shown(row.metrics or row.score)}"
    if row.state != "done":
        outcome = "was cut short" if row.state == "cut" else "failed"
    cause = f" ({' '.join(row.cause.split())})" if row.cause else ""
    return f"trial {row.number} {outcome}{cause} with {settings}{where}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    return (
        "{:,} h {} min".format(*divmod(minutes, 60)) if minutes >= 60 else f"{minutes} min {rest} s"
    )


def made_earlier(summary: Summary) -> str:
    """For a finished study that is run again. Earlier releases did not store the time."""
    raced = summary.about.raced
    when = time.strftime("on %Y-%m-%d at %H:%M", time.localtime(raced)) if raced else "then"
    return (
        f"The study had finished in an earlier run, and the verdict's trials were made {when}. "
        "rankbox check measures the result again."
    )


def start_name(summary: Summary, codes: Codes) -> str:
    """What the baseline, or the origin, is called."""
    return "defaults" if (codes == summary.space.defaults).all() else "first setting"


def verdict_text(summary: Summary) -> str:
    """The finding, and the notes."""
    gain, start = summary.gain, f"the {start_name(summary, summary.baseline.codes)}"
    if summary.is_judged:
        return " ".join([_preference(summary, start), *summary.sentences])
    finding = "this setting scores" if gain.clear else "there is"
    sentence = f"Against {start}, {finding} {gain_text(summary)}."
    if summary.is_unmeasured:
        sentence = f"Against {start}, this study has not measured the gain."
    elif gain.baseline is None and not summary.baseline.trials:
        sentence = f"There was no trial of {start}, so the gain is not known."
    elif gain.baseline is None:
        sentence = f"There was no score with {start}, and there is one with this setting."
    elif not gain.clear and summary.is_exact:
        sentence = f"No setting that was tried scored better than {start}."
    return " ".join([sentence, *summary.sentences])


def _preference(summary: Summary, start: str) -> str:
    gain, names = summary.gain, summary.about.instances
    if not (gain.clear or summary.rival):
        return f"The search found nothing that the judge prefers to {start}."
    if gain.share is None or gain.share_interval is None:
        return (
            f"Against {start}, there is no clear gain: too few pairs were answered for a verdict."
        )
    low, high = gain.share_interval
    basis = f"{gain.pairs} fresh pairs, each in both orders"
    if not summary.is_plain_fact:
        basis = f"95% interval {math.floor(100 * low)}% to {math.ceil(100 * high)}%, from {basis}"
    if names:
        kind = "instances that the search never saw" if names.test else "instances"
        basis += f"; better on {gain.better} and worse on {gain.worse} of the {kind}"
    lead = "" if gain.clear else "There is no clear gain. "
    whom = "this setting" if gain.clear else "the best rival"
    return f"{lead}The judge prefers {whom} to {start} in {gain.share:.0%} of its answers; {basis}."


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
    gain, names = summary.gain, summary.about.instances
    if not (summary.is_exact or summary.stop):
        return "not known before the verdict, since the best yet may have been lucky"
    if summary.is_unmeasured:
        return "not known, since it rests on added results"
    if not (summary.is_compared or gain.better or gain.worse):
        is_hopeless = not summary.rival and (summary.remarks or names)
        finding = "not measured" if gain.clear else "no clear gain"
        return finding + ("" if is_hopeless and not gain.clear else _TOO_FEW)
    size, interval = _size_and_interval(summary)
    has_mended = any(pair.baseline.state == "failed" for pair in summary.pairs)
    if gain.clear and not summary.scores_better and (summary.goal.limits or has_mended):
        reason = "the instances on which the baseline fails" if has_mended else "the limits"
        return f"{size}, for the sake of {reason}"
    if summary.is_exact:
        return size if gain.clear else "none"
    kind = "instances that the search never saw" if names and names.test else "instances"
    counts = f"better on {gain.better} and worse on {gain.worse} of the {kind}"
    if names and not interval:
        return f"{size}; {counts}" if gain.clear else f"no clear gain; the best rival is {counts}"
    if summary.is_plain_fact and not names:
        return f"{size}, the same in every repeat" if gain.clear else "no clear gain"
    if not interval:
        return (
            f"{size} in most of {_basis(summary)}"
            if gain.clear
            else f"no clear gain in {_basis(summary)}"
        )
    basis = f"95% interval {interval}, from {_basis(summary)}" + (f"; {counts}" if names else "")
    if gain.clear and summary.is_plain_fact:
        return f"{size}; others like these have the {basis}"
    if gain.clear:
        return f"{size}{'' if names else ' in a typical trial'}; {basis}"
    # A rival may gain clearly, and still fail, stall or break a limit.
    is_refused = (as_decimal(gain.interval[0] if gain.interval else None) or 0) > 0
    refusal = "no gain that can be recommended" if is_refused else "no clear gain"
    return f"{refusal}; the best rival's {'gain' if names else 'typical gain'} has the {basis}"


def _size_and_interval(summary: Summary) -> tuple[str, str]:
    """Over instances they are shares of the total, if there is one."""
    gain, unit = summary.gain, summary.unit()
    side, other = ("lower", "higher") if summary.goal.aims[0].minimizes else ("higher", "lower")
    amount, *ends = figures(gain, summary.is_plain_fact and not summary.about.instances) or [""]
    scope = " on average" if summary.about.instances else share(gain.size, gain.baseline)
    if gain.share is not None:
        amount, *ends = map(percent, (gain.share, *(gain.share_interval or ())))
        unit, scope = "", " in total"
    if amount.startswith("-"):
        size = f"{amount[1:]}{unit} {other}{scope.replace('-', '')}"
    elif not summary.scores_better and not ends:
        size = f"no {side}"
    else:
        size = f"{amount}{unit} {side}{scope}" if amount else side
    return size, " to ".join(ends) + unit if ends else ""


def _basis(summary: Summary) -> str:
    gain = summary.gain
    if summary.about.instances and gain.pairs <= len(summary.pairs):
        return f"{gain.pairs} instances"
    if gain.looks > 1:
        return f"{gain.pairs} pairs of trials, allowing for {gain.looks} looks at this study"
    return f"{gain.pairs} fresh pairs of trials"


def share(amount: Score, baseline: Score) -> str:
    return in_percent(amounts.share(amount, baseline))


def figures(gain: Gain, is_exact: bool = False) -> list[str]:
    return list(map(plain, amounts.rounded(gain.size, None if is_exact else gain.interval)))
