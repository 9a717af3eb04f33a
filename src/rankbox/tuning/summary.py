"""A conclusion in words, as JSON, and as the study keeps it for its report."""

import decimal
import json
import shlex
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from rankbox.tuning.conclusion import INTERRUPTED, Conclusion
from rankbox.tuning.scoring import shown_unit
from rankbox.tuning.template import Template
from rankbox.tuning.units import WIDE

_STOPS = {
    "budget": "the budget is spent",
    "exhausted": "every setting was tried",
    "target": "the target is reached",
    "seconds": "the time is up",
    "patience": "the search gained no more",
}
_MOST_WORTHS = 20


def as_text(found: Conclusion, template: Template) -> str:
    """The last line is the command to paste."""
    ledger, unit, start = found.ledger, shown_unit(found.ledger), found.baseline_value
    label = "start" if ledger.changes(found.baseline) else "defaults"
    if label == "defaults" and ledger.space.shape.is_bits and not ledger.space.has_names:
        label = "all off"
    untried = "failed" if ledger.trials(found.baseline) else "not tried"
    lines = [
        f"trials   {len(ledger.rows):,} ({_failed(found):,} failed); "
        f"{_STOPS.get(found.stop, found.stop)}; seed {ledger.seed}",
        f"{label:9}{untried if start is None else f'{start}{unit}'}",
        f"{'best yet' if found.stop == INTERRUPTED else 'best':9}{found.value}{unit}",
    ]
    if start is not None:
        lines.append(f"gain     {_gain(found)}")
    if worths := list(_worths(found)):
        lines += ["", "What each change is worth, given the others:", *worths]
    if found.remarks:
        lines += ["", *found.remarks]
    return "\n".join([*lines, "", shlex.join(template.line(ledger.setting(found.key)))])


def as_json(found: Conclusion, template: Template) -> str:
    ledger = found.ledger
    setting, codes = ledger.setting(found.key), ledger.codes(found.key)
    report = {
        "args": template.arguments(setting),
        "value": found.value,
        "queries": len(ledger.rows),
        "all_off": None if ledger.changes(found.baseline) else found.baseline_value,
        "on": [ledger.phrase(i, codes[i]) for i in ledger.changes(found.key)],
        "command": template.line(setting),
        "failed": _failed(found),
        "stop": found.stop,
        "seed": ledger.seed,
        "setting": setting,
        "verdict": "gain" if found.is_gain else "none",
        **({"interval": found.interval} if ledger.is_noisy else {}),
    }
    return "{\n" + ",\n".join(f'  "{key}": {_json(value)}' for key, value in report.items()) + "\n}"


def verdict_of(found: Conclusion) -> dict[str, Any]:
    start = "the first setting" if found.ledger.changes(found.baseline) else "the defaults"
    finding = "this setting scores" if found.is_gain else "there is"
    sentence = f"Against {start}, {finding} {_gain(found)}."
    if found.baseline_value is None:
        sentence = f"The command gave no score with {start}, and does with this setting."
    elif not found.is_gain and not found.ledger.is_noisy:
        sentence = f"No setting that was tried scored better than {start}."
    gain, *interval = _figures(found) or [""]
    return {
        "verdict": "gain" if found.is_gain else "none",
        "summary": sentence,
        "gain": gain if gain and found.is_gain else None,
        "interval": interval or None,
        "unit": shown_unit(found.ledger).strip(),
    }


def _failed(found: Conclusion) -> int:
    return sum(row.score is None for row in found.ledger.rows)


def _json(value: Any) -> str:
    # The json module would round a Decimal, whose own text is a valid JSON number.
    if isinstance(value, tuple):
        return f"[{', '.join(map(_json, value))}]"
    return str(value) if isinstance(value, Decimal) else json.dumps(value)


def _gain(found: Conclusion) -> str:
    ledger, unit = found.ledger, shown_unit(found.ledger)
    gain, *interval = _figures(found) or [""]
    side = "lower" if ledger.about["direction"] == "minimize" else "higher"
    size = f"{gain}{unit} {side}{_share(found, found.gain)}"
    if not ledger.is_noisy:
        return size if found.is_gain else "none"
    if found.stop == INTERRUPTED:
        return "not known before the verdict, since the best yet may have been lucky"
    if not interval:
        is_hopeless = found.remarks and found.key == found.baseline
        return "no clear gain" + ("" if is_hopeless else ": a verdict needs a larger --budget")
    basis = f"95% interval {' to '.join(interval)}{unit}, from {found.pairs} fresh pairs of trials"
    return f"{size}; {basis}" if found.is_gain else f"no clear gain; the best rival's {basis}"


def _figures(found: Conclusion) -> list[str]:
    """The gain and the ends of its interval, with the digits that the interval's width earns."""
    if found.gain is None:
        return []
    if not found.interval:
        return [_plain(found.gain)]
    low, high = found.interval
    width = WIDE.subtract(high, low)
    context = WIDE.copy()
    context.prec = max(2, max(low.adjusted(), high.adjusted()) - width.adjusted() + 2)
    return [_plain(context.plus(end) if width else end) for end in (found.gain, low, high)]


def _plain(number: Decimal) -> str:
    return f"{number:f}" if abs(number.adjusted()) < 20 else str(number)


def _share(found: Conclusion, gain: Decimal | None) -> str:
    if gain is None or not found.baseline_value:
        return ""
    with decimal.localcontext(WIDE):
        share = gain / abs(Decimal(found.baseline_value))
        return f" ({share:.1%})" if share.adjusted() < 9 else ""


def _worths(found: Conclusion) -> Iterator[str]:
    unit, about = shown_unit(found.ledger), "about " if found.ledger.is_noisy else ""
    ranked = sorted(found.worths, key=lambda item: item[1], reverse=True)
    width = max((len(phrase) for phrase, _ in ranked[:_MOST_WORTHS]), default=0)
    for phrase, worth in ranked[:_MOST_WORTHS]:
        said = "the command fails without it"
        if worth.is_finite():
            said = f"{about}{_plain(worth)}{unit}{_share(found, worth)}"
        yield f"  {phrase:{min(width, 50)}}  {said}"
    if rest := ranked[_MOST_WORTHS:]:
        yield f"  and {len(rest)} more that are worth no more than these"
