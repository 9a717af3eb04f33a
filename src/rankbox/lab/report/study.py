"""The page on a study: its progress, its best setting, and which switches mattered."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.ticker import MaxNLocator

from rankbox.lab.experiments.runs import as_float, as_text
from rankbox.lab.report import effects, plots
from rankbox.lab.report.effects import Effect, Floats
from rankbox.lab.report.parts import LARGEST_PLOTTED, Figure, Outputs
from rankbox.model.bits import Bits
from rankbox.model.scores import Score
from rankbox.storage.store import StoredStudy

_MOST_DOTS = 1500
_MOST_BARS = 16
_MOST_ROWS = 1000


@dataclass(frozen=True)
class _Reading:
    """What a study's answers say."""

    tiles: dict[str, str]
    best: Bits | None
    effects: list[Effect]
    unit: str
    """What an effect is a change in."""
    progress: Figure | None


def write(study: StoredStudy, name: str, outputs: Outputs) -> None:
    if study.comparisons:
        reading = _read_comparisons(study)
    elif study.observations:
        reading = _read_scores(study)
    else:
        reading = _Reading({"answers": "0"}, None, [], "", None)
    names = study.names or [f"x[{position}]" for position in range(study.n)]
    figures = [figure for figure in (reading.progress, _bars(reading, names)) if figure]
    for figure in figures:
        outputs.save(figure)
    outputs.write(
        "study.html", _as_table(reading, names), study=study, name=name, reading=reading,
        names=names, figures=figures, most_rows=_MOST_ROWS,
    )  # fmt: skip


def _read_scores(study: StoredStudy) -> _Reading:
    settings = np.array([bits for bits, _ in study.observations])
    scores = [score for _, score in study.observations]
    sign = 1 if study.direction == "maximize" else -1
    ranks = _ranks(scores)
    heights, unit = np.array([as_float(score) for score in scores]), "score"
    worked = ~np.isnan(ranks)
    is_faithful = len(set(heights[worked])) == len(set(ranks[worked]))
    if not (is_faithful and (abs(heights[worked]) < LARGEST_PLOTTED).all()):
        heights, unit = ranks, "rank of the score"
    merits = np.nan_to_num(sign * ranks, nan=-len(scores) - 1)

    tiles = {"evaluations": f"{len(scores):,}", "failed": f"{np.count_nonzero(~worked):,}"}
    best = None
    if worked.any():
        index = int(merits.argmax())
        if study.noisy:
            # The best single score is partly luck. A noisy run measures its favourite most.
            keys = [bits.tobytes() for bits in settings]
            counts = Counter(key for key, good in zip(keys, worked, strict=True) if good)
            favourite = keys[max(range(len(keys)), key=lambda i: (counts[keys[i]], merits[i]))]
            own = [i for i, key in enumerate(keys) if key == favourite and worked[i]]
            index = sorted(own, key=lambda i: merits[i])[(len(own) - 1) // 2]
        best, score = settings[index], scores[index]
        label = "median score of the most measured setting" if study.noisy else "best score"
        tiles[label] = (
            f"{score:.6g}" if isinstance(score, float) else plots.label(as_text(score), 24)
        )
    found = effects.from_scores(settings, heights, merits, sign, study.noisy)
    return _Reading(tiles, best, found, unit, _score_progress(heights, unit, sign, study.noisy))


def _ranks(scores: Sequence[Score]) -> Floats:
    """1 for the lowest score, with ties sharing a rank, and NaN for a failure. It needs only <."""
    ranks, rank, below = np.full(len(scores), np.nan), 0, None
    for index in sorted((i for i, s in enumerate(scores) if s is not None), key=scores.__getitem__):
        rank += below is None or below < scores[index]
        ranks[index], below = rank, scores[index]
    return ranks


def _read_comparisons(study: StoredStudy) -> _Reading:
    a, b, signs = (np.array(column) for column in zip(*study.comparisons, strict=True))
    best = a[0] if signs[0] >= 0 else b[0]
    leaders, improvements = {best.tobytes()}, [0]
    for first, second, sign in study.comparisons:
        winner, loser = (first, second) if sign >= 0 else (second, first)
        is_dethroned = sign != 0 and loser.tobytes() in leaders
        if is_dethroned:
            best, leaders = winner, {winner.tobytes()}
        elif sign == 0 and leaders & (tied := {first.tobytes(), second.tobytes()}):
            leaders |= tied
        improvements.append(improvements[-1] + is_dethroned)
    tiles = {"comparisons": f"{len(signs):,}", "ties": f"{np.count_nonzero(signs == 0):,}"}
    found = effects.from_comparisons(a, b, signs.astype(float))
    return _Reading(tiles, best, found, "preference", _judged_progress(improvements))


@plots.style()
def _score_progress(heights: Floats, unit: str, sign: int, noisy: bool) -> Figure:
    axes = plots.chart("evaluation", unit)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    numbers = np.arange(1, len(heights) + 1)
    step = -(-len(heights) // _MOST_DOTS)
    (dots,) = axes.plot(numbers[::step], heights[::step], ".", color="#8b95a7", alpha=0.7)
    best = sign * np.fmax.accumulate(sign * heights)
    (line,) = axes.plot(numbers, best, color=plots.COLORS[0], drawstyle="steps-post")
    entries: list[tuple[Artist, str]] = [
        (dots, "evaluation" if step == 1 else f"one evaluation in {step}"),
        (line, "luckiest so far" if noisy else "best so far"),
    ]
    if len(failed := numbers[np.isnan(heights)]):
        failed = failed[:: -(-len(failed) // _MOST_DOTS)]
        edge = np.full(len(failed), 0.5 - sign * 0.48)
        transform = axes.get_xaxis_transform()
        marks = axes.plot(failed, edge, "x", color=plots.COLORS[1], transform=transform)
        entries.append((marks[0], "failed"))
    plots.legend(axes, entries)
    caption = f"{'Higher' if sign > 0 else 'Lower'} is better."
    if unit != "score":
        caption += " The scores do not fit a plot exactly, so their ranks stand in for them."
    return Figure("progress.svg", "Progress", plots.svg(axes, "Progress"), caption)


@plots.style()
def _judged_progress(improvements: list[int]) -> Figure:
    axes = plots.chart("comparison", "improvements")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True))
    axes.plot(improvements, color=plots.COLORS[0], drawstyle="steps-post")
    axes.set_ylim(-0.2, improvements[-1] + 1)
    caption = "A judge gives no scores. Each step is a setting that beat the best before it."
    return Figure("progress.svg", "Progress", plots.svg(axes, "Progress"), caption)


@plots.style()
def _bars(reading: _Reading, names: Sequence[str]) -> Figure | None:
    if not (top := [effect for effect in reading.effects if effect.size][:_MOST_BARS]):
        return None
    height = max(2, 0.8 + 0.19 * len(top))
    axes = plots.chart(f"change in {reading.unit}, off to on", "", size=(5, height))
    colors = {effects.ON: plots.COLORS[0], effects.OFF: plots.COLORS[1], effects.MIXED: "#cc79a7"}
    bars = axes.barh(
        range(len(top)),
        [effect.size or 0 for effect in top],
        xerr=[effect.margin or 0 for effect in top],
        color=[colors.get(effect.finding, "#c3c9d4") for effect in top],
        error_kw={"elinewidth": 0.8, "ecolor": plots.INK},
    )
    axes.set_yticks(range(len(top)), [plots.label(names[effect.switch], 26) for effect in top])
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.axvline(0, color=plots.MUTED, linewidth=0.8)
    kinds = {effect.finding: bar for effect, bar in zip(top, bars, strict=True)}
    plots.legend(axes, [(bar, finding) for finding, bar in kinds.items()])
    caption = "The largest fitted effects. The lines are 95% intervals, where the data allow one."
    return Figure("effects.svg", "Effects", plots.svg(axes, "The switches' effects"), caption)


def _as_table(reading: _Reading, names: Sequence[str]) -> Iterator[list[object]]:
    yield ["switch", "best", "finding", "effect", "margin", "on_won", "tied", "off_won"]
    for effect in reading.effects:
        best = None if reading.best is None else int(reading.best[effect.switch])
        yield [
            names[effect.switch],
            best,
            effect.finding,
            effect.size,
            effect.margin,
            *effect.pairs,
        ]
