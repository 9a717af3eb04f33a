"""A summary for the terminal: at the end of `tune`, and for `status`."""

import shlex
from collections.abc import Iterator, Sequence

from rankbox.commands.template import Template
from rankbox.report.digits import shown
from rankbox.study import wording
from rankbox.study.account import Loss
from rankbox.study.amounts import plain
from rankbox.study.goal import ranked
from rankbox.study.notes import counted, listed
from rankbox.study.summary import Scored, Summary

_MOST_LISTED, _MOST_TRADEOFFS, _MOST_METRICS, _WIDEST_PHRASE = 20, 12, 8, 64


def of_tuning(
    summary: Summary, template: Template, asides: Sequence[str] = (), study: str | None = None
) -> str:
    """The last line is the command to paste, or that for the file. A front has one in each row."""
    counts, best, baseline, unit = summary.counts, summary.best, summary.baseline, summary.unit()
    assert best
    label = "start" if summary.changes(baseline) else "defaults"
    if label == "defaults" and summary.space.shape.is_bits and not template.space.has_names:
        label = "all off"
    stop = wording.STOPS[summary.stop] if summary.stop else "interrupted"
    lines = [f"trials   {counts.spent:,}{_of_which(summary)}; {stop}; seed {summary.about.seed}"]
    notes = [*summary.sentences, *asides]
    if summary.front:
        return "\n".join([*lines, *_front(summary, template, label), *_paragraph(notes)])
    line = ["", template.to_paste(summary.setting(best))]
    line += export_lines(study, [file.path for file in template.setup.files]) if study else ()
    if names := summary.about.instances:
        search, test = len(names.search), len(names.test) or "none"
        lines.append(f"inputs   {search:,} instances for the search, and {test} for the verdict")
        unit += " on average"
        if not summary.stop:
            lines.append("gain     not known before the verdict; this is the search's favourite")
            return "\n".join([*lines, *_paragraph(notes), *line])
    lines += [
        f"{label:9}{_baseline(summary, unit)}",
        f"{'best' if summary.stop else 'best yet':9}{best.value}{unit}{_repeats(summary, best)}",
    ]
    if baseline.value is not None and not summary.goal.is_front:
        lines.append(f"gain     {wording.gain_text(summary)}")
    if names and summary.gain.clear:
        phrases = [summary.phrase(best, position) for position in summary.changes(best)]
        lines.append(f"changes  {listed(phrases, _MOST_LISTED) or 'none'}")
    if summary.rival:
        lines.append(f"rival    {template.to_paste(summary.setting(summary.rival))}")
    for own in summary.unconfirmed:
        lines.append(f"unsure   {template.to_paste(summary.setting(own))}")
    if summary.goal.is_named:
        lines += _metrics_and_limits(summary, best)
    return "\n".join([*lines, *_paragraph(list(_worths(summary, best))), *_paragraph(notes), *line])


def export_lines(study: str, templates: Sequence[str]) -> list[str]:
    return [shlex.join(["rankbox", "export", study, "--template", path]) for path in templates]


def of_status(summary: Summary) -> str:
    counts, best, out = summary.counts, summary.best, list(map(str, summary.counts.pending))
    budget = f" of {summary.about.budget:,}" if summary.about.budget else ""
    numbers = ", ".join([*out[:_MOST_LISTED], "..."] if len(out) > _MOST_LISTED else out)
    lines = [
        f"done     {counts.spent:,}{budget}{_of_which(summary)}",
        f"pending  {len(out):,}{f': trial {numbers}' if out else ''}",
    ]
    if counts.seconds:
        lines.append(f"time     {wording.duration(counts.seconds)} in trials")
    if summary.stop:
        lines.append(f"ended    {wording.STOPS[summary.stop]}")
    if not best:
        return "\n".join([*lines, "best     none yet"])
    if summary.since_gain is not None:
        lines.append(f"since    {counted(summary.since_gain, 'trial')} since the last gain")
    if summary.has_baseline:
        lines.append(f"baseline {_baseline(summary, summary.unit())}")
    score = f"{best.value}{summary.unit()}{_repeats(summary, best)}"
    lines.append("best" if summary.is_judged else f"best     {score}")
    values = summary.by_name(best).items()
    lines += (f"  {name} = {shown(value, summary.space)}" for name, value in values)
    if summary.goal.is_named:
        named = ", ".join(
            f"{name} = {_amount(summary, best, name)}" for name in summary.metrics_to_show(best)
        )
        lines.append(
            f"metrics  {named}{'' if summary.within_limits else '; not within the limits'}"
        )
    if summary.goal.is_front:
        count = counted(len(summary.front), "setting")
        lines.append(f"front    {count}; --json and rankbox report list them")
    if summary.verdict:
        return "\n".join([*lines, wording.verdict_text(summary)])
    return "\n".join([*lines, *summary.sentences])


def _baseline(summary: Summary, unit: str) -> str:
    if (own := summary.baseline).value is None:
        return "failed" if own.trials else "not tried"
    return f"{own.value}{unit}{_repeats(summary, own)}"


def _paragraph(lines: list[str]) -> list[str]:
    return ["", *lines] if lines else []


def _of_which(summary: Summary) -> str:
    counts = summary.counts
    cut = f", {counts.cut:,} cut short" if counts.cut else ""
    added = f" and {counts.added:,} added" if counts.added else ""
    return f" ({counts.failed:,} {'unanswered' if summary.is_judged else 'failed'}{cut}){added}"


def _repeats(summary: Summary, own: Scored) -> str:
    """A verdict names its own trials. Without one, a median may rest on a single slow run."""
    is_due = summary.about.noisy and not (summary.verdict or summary.about.instances)
    return f", in {counted(own.trials, 'trial')}" if is_due else ""


def _amount(summary: Summary, own: Scored, name: str) -> str:
    return f"{own.metrics[name]}{summary.unit(name)}"


def _metrics_and_limits(summary: Summary, best: Scored) -> Iterator[str]:
    texts = [f"{name} {_amount(summary, best, name)}" for name in summary.metrics_to_show(best)]
    more = ", ..." if len(texts) > _MOST_METRICS else ""
    yield f"metrics  {', '.join(texts[:_MOST_METRICS])}{more}"
    unsure = "kept on average" if summary.about.instances else "kept, but not surely"
    words = {"kept": "kept", "unsure": unsure, "broken": "NOT kept"}
    yield from (f"limit    {limit}: {words[state]}" for limit, state in summary.limits)


def _front(summary: Summary, template: Template, label: str) -> Iterator[str]:
    goal, front, baseline = summary.goal, summary.front, summary.baseline
    if baseline.metrics:
        start = ", ".join(f"{name} {_amount(summary, baseline, name)}" for name in goal.names)
        yield f"{label:9}{start}{_repeats(summary, baseline)}"
    some = _thinned(summary, front)
    words = [f"front    {counted(len(front), 'setting')}"]
    if goal.limits:
        words.append(f" within {' and '.join(map(str, goal.limits))}")
    words.append(" that no other beats in every metric")
    if summary.about.noisy:
        words.append(", by their medians")
    if len(some) < len(front):
        words.append(f"; here are {len(some)}, and --json has all")
    yield "".join(words)
    yield from ("", *_table(summary, some, template))
    if hopes := _thinned(summary, summary.unconfirmed):
        yield from ("", "Unconfirmed:", *_table(summary, hopes, template))


def _thinned(summary: Summary, front: Sequence[Scored]) -> Sequence[Scored]:
    """Evenly, and with the best setting in each aim."""
    if len(front) <= _MOST_TRADEOFFS:
        return front
    ends = {
        max(front, key=lambda own: ranked(own.metrics[name], minimizes))
        for name, minimizes in summary.goal.aims
    }
    rest, room = [own for own in front if own not in ends], _MOST_TRADEOFFS - len(ends)
    kept = ends | {rest[(2 * i + 1) * len(rest) // (2 * room)] for i in range(room)}
    return [own for own in front if own in kept]


def _table(summary: Summary, settings: Sequence[Scored], template: Template) -> Iterator[str]:
    names = summary.goal.names
    table = [[_amount(summary, own, name) for name in names] for own in settings]
    widths = [max(map(len, column)) for column in zip(names, *table, strict=True)]
    lines = ["line", *(template.to_paste(summary.setting(own)) for own in settings)]
    for cells, line in zip([names, *table], lines, strict=True):
        yield "  ".join([*map(str.rjust, cells, widths), line])


def _worths(summary: Summary, best: Scored) -> Iterator[str]:
    if not (worths := summary.worths[:_MOST_LISTED]):
        return
    yield "What each change is worth, given the others:"
    phrases = [summary.phrase(best, worth.position) for worth in worths]
    width = min(max(map(len, phrases)), _WIDEST_PHRASE)
    for phrase, worth in zip(phrases, worths, strict=True):
        yield f"  {phrase:{width}}  {_loss(summary, worth.loss)}"
    if rest := summary.worths[_MOST_LISTED:]:
        yield f"  and {len(rest)} more that are worth no more than these"


def _loss(summary: Summary, loss: Loss) -> str:
    amount, low, high = loss.figures()
    if amount is None:
        return "the command fails without it"
    said = f"{plain(amount)}{summary.unit()}{wording.share(amount, summary.gain.baseline)}"
    if low is None or high is None:
        return said
    basis = "measured" if loss.is_measured else "estimated"
    return f"about {said}; {basis}, {plain(low)} to {plain(high)}"
