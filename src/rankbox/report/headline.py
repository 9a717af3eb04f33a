"""What a study's page says at first sight: its result, its gain, and how far it has come."""

from rankbox.report.digits import amount_text
from rankbox.report.study_view import StudyView
from rankbox.study import wording
from rankbox.study.amounts import as_decimal
from rankbox.study.notes import Kind, Note, counted, sentence
from rankbox.study.summary import Scored, Summary


def kind(summary: Summary) -> str:
    """What makes the setting the result, as in "the recommended setting"."""
    if summary.is_judged:
        return "recommended" if summary.about.recommended else "most preferred"
    if not summary.about.instances and any(state == "broken" for _, state in summary.limits):
        return "nearest"
    if summary.goal.is_front:
        return "front's first"
    return "best" if summary.is_exact and not summary.verdict else "recommended"


def scores(study: StudyView) -> dict[str, str]:
    """The result's, the baseline's and the gain, by their labels."""
    summary, name = study.summary, study.score_name
    best, baseline, gain = summary.best, summary.baseline, summary.gain
    # Before a verdict, two settings have not met the same instances.
    is_unknown = summary.about.instances and not summary.verdict
    if not best or summary.is_judged or summary.front or is_unknown:
        return {}

    def label(own: Scored, whose: str) -> str:
        if summary.about.instances:
            return f"mean {name} of the {whose}"
        if not summary.about.noisy or own.value is None:
            return f"{name} of the {whose}"
        median = "median " if own.trials > 1 else ""
        return f"{median}{name} of the {whose}, in {counted(own.trials, 'trial')}"

    own = f"best {name}" if kind(summary) == "best" else label(best, f"{kind(summary)} setting")
    tiles = {own: study.amount(best.value)}
    if baseline is not best:
        missing = "no score" if baseline.trials else "not tried"
        start = label(baseline, wording.start_name(summary, baseline.codes))
        tiles[start] = missing if baseline.value is None else study.amount(baseline.value)
    if (as_decimal(gain.size) or 0) <= 0 or not (summary.is_exact or gain.clear):
        return tiles
    size, *ends = wording.figures(gain, summary.is_plain_fact)
    if not ends:
        exact = amount_text(gain.size) + study.difference_unit
        return tiles | {f"gain{wording.share(gain.size, gain.baseline)}": exact}
    typical = f"{'mean' if summary.about.instances else 'typical'} gain, {' to '.join(ends)}"
    return tiles | {typical: f"about {size}{study.difference_unit}"}


def counts(study: StudyView) -> dict[str, int]:
    own, trials = study.summary.counts, study.trials
    if study.is_judged:
        usual = {"comparisons": own.spent, "ties": int((study.signs == 0).sum())}
        failed = {(key, name) for row in trials.rows for key, name, fault in row.sides if fault}
        rare = {"with no answer": own.failed, "failed previews": len(failed)}
    else:
        usual = {"evaluations": own.spent + own.added, "failed": own.failed}
        rare = {"cut short": own.cut, "of them added from elsewhere": own.added}
    rare["instances for the search"] = len(trials.searched_instances)
    rare["set aside for the verdict"] = len(trials.test_instances)
    return usual | {label: count for label, count in rare.items() if count}


def unfinished(summary: Summary) -> str:
    """Empty for a study that has come to its end."""
    if summary.stop:
        return ""
    spent, about = summary.counts.spent, summary.about
    count = f"{spent:,} of {about.budget:,}" if spent <= about.budget > 0 else f"{spent:,}"
    if summary.is_judged:
        return f"Unfinished, or stopped early: {count} answers."
    if about.with_verdict or (about.with_verdict is None and about.plan):
        return f"Unfinished: {count} trials, and no verdict yet."
    # Earlier releases did not store why a run had stopped.
    return (
        f"Unfinished{', or stopped early' if about.with_verdict is None else ''}: {count} trials."
    )


def background(study: StudyView) -> list[str]:
    notes, latest = [], study.trials.revision
    if latest:
        notes.append(
            Note(Kind.EARLIER_SPACE, sum(r.revision < latest for r in study.contents.answers))
        )
    if study.trials.void:
        notes.append(Note(Kind.LEFT_OUT, len(study.trials.void)))
    return [sentence(note, study.about) for note in notes]
