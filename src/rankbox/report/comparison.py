"""What `compare` and `check` have found, for the terminal and as JSON."""

from collections.abc import Iterator

from rankbox.commands.comparing import Comparing
from rankbox.report.json import exact_json
from rankbox.study.amounts import percent
from rankbox.study.notes import sentence
from rankbox.study.stages.comparison import Comparison
from rankbox.study.units import shown_unit
from rankbox.study.wording import STOPS

_ANSWERS = {True: "shown", False: "refuted", None: "not shown, and not refuted"}
_KEEPS = {True: "kept", False: "NOT kept", None: "not shown to be kept"}


def as_json(run: Comparing, found: Comparison) -> str:
    about, aim = run.loop.history.about, run.loop.history.goal.names[0]
    return exact_json(
        {
            "finding": found.finding,
            "share": found.share,
            "share_interval": found.share_interval,
            "pairs": found.pairs,
            "holds": found.holds,
            "a": found.metrics[0].get(aim),
            "b": found.metrics[1].get(aim),
            "seed": about.seed,
        }
    )


def as_text(run: Comparing, found: Comparison) -> str:
    about, goal = run.loop.history.about, run.loop.history.goal
    stop = "the answer is clear" if about.stop == "finished" else STOPS.get(about.stop or "")
    lines = [f"pairs    {found.pairs:,}; {stop or 'interrupted'}; seed {about.seed}"]
    scores = [own.get(goal.names[0]) for own in found.metrics]
    texts = ["no score" if own is None else f"{own}{shown_unit(about)}" for own in scores]
    for side, score, line in zip("AB", texts, run.lines, strict=True):
        lines.append(f"{side:9}{score:>{max(map(len, texts))}}  {line}")
    lines.append(f"finding  {'; '.join(_finding(found, goal.aims[0].minimizes))}")
    for limit, keeps in found.limits:
        value = f"{found.metrics[1].get(limit.name, 'no score')}{shown_unit(about, limit.name)}"
        lines.append(f"limit    {limit}: {_KEEPS[keeps]}, with {value}")
    if run.least is not None:
        kind = "a gain of at least" if run.least > 0 else "a loss of at most"
        wanted = f"{kind} {100 * abs(run.least):g}%{', within the limits' if found.limits else ''}"
        lines.append(f"required {wanted}: {_ANSWERS[found.holds]}")
    return "\n".join([*lines, *(sentence(note, about, "B") for note in found.notes)])


def _finding(found: Comparison, minimizes: bool) -> Iterator[str]:
    if found.finding != "undecided":
        yield f"B is {found.finding}"
    else:
        yield "both score the same" if found.is_exact and not any(found.failures) else "undecided"
    if any(found.failures):
        yield "A alone failed in {:,} pairs, and B alone in {:,}".format(*found.failures)
    if found.share is None or (found.is_exact and not found.share):
        return
    side = "lower" if (found.share > 0) == minimizes else "higher"
    subject = "B" if found.finding == "undecided" else "it"
    yield f"{subject} scores {percent(abs(found.share))} {side}"
    if found.is_exact:
        yield "every repeat agrees"
    elif ends := found.share_interval:
        yield f"its gain has the 95% interval {percent(ends[0])} to {percent(ends[1])}"
