"""A summary as Python's `Result`."""

from dataclasses import replace

from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.model.scores import Score
from rankbox.study.account import Loss
from rankbox.study.amounts import like
from rankbox.study.finished import Finished
from rankbox.study.history import History
from rankbox.study.result import Background, Gain, Result, Tradeoff
from rankbox.study.summary import Summary
from rankbox.study.wording import verdict_text


def as_result(summary: Summary, max_arity: int | None, history: History) -> Result:
    """Raises `AllEvaluationsFailed` while there is no score."""
    if not (best := summary.best):
        raise AllEvaluationsFailed.after(summary.counts.spent)
    assert summary.about.seed is not None
    front = [Tradeoff(summary.setting(own), dict(own.metrics)) for own in summary.front]
    finished = Finished(history) if history.keeps and not history.is_judged else None
    finding = verdict_text(summary) if summary.verdict else " ".join(summary.sentences)
    return Result(
        x=summary.setting(best),
        value=best.value,
        queries=summary.counts.spent,
        max_arity=max_arity,
        stop=summary.stop,
        seed=summary.about.seed,
        gain=_gain(summary) if summary.verdict else None,
        metrics=dict(best.metrics) if best.has_names else {},
        within_limits=summary.within_limits,
        front=front if summary.goal.is_front else None,
        earlier=tuple(summary.on_earlier),
        _background=Background(finished, finding),
    )


def _gain(summary: Summary) -> Gain:
    worths = sorted(summary.worths, key=lambda own: own.position)
    return replace(
        summary.gain,
        worth={summary.space.name(own.position): _amount(summary, own.loss) for own in worths},
        rival=summary.setting(summary.rival) if summary.rival else None,
        remarks=tuple(summary.sentences),
    )


def _amount(summary: Summary, loss: Loss) -> Score:
    """With the digits that its range earns."""
    figure = loss.figures()[0]
    return (
        like(summary.best and summary.best.value, figure)
        if figure and loss.interval
        else loss.amount
    )
