"""A summary as JSON, for `tune`, `judge` and `status`."""

import json
from collections.abc import Callable
from decimal import Decimal
from typing import TypeAlias

from rankbox.commands.recipe import Recipe
from rankbox.commands.template import Template
from rankbox.model.shape import Codes
from rankbox.study.summary import Scored, Summary
from rankbox.study.units import MEASURED

Document: TypeAlias = dict[str, object]


def of_tuning(summary: Summary, template: Template) -> str:
    def commands(own: Scored) -> Document:
        return of_recipe(template.recipe(summary.setting(own)))

    best, gain, goal = summary.best, summary.gain, summary.goal
    assert best
    # A run on a plain score prints the same each time, so it leaves out what we measured.
    left_out = () if goal.is_named else MEASURED.keys() - goal.names
    document = {
        "args": template.recipe(summary.setting(best)).places.arguments,
        "value": best.value,
        "queries": summary.counts.spent,
        "all_off": None if summary.changes(summary.baseline) else gain.baseline,
        "on": [summary.phrase(best, position) for position in summary.changes(best)],
        **commands(best),
        "failed": summary.counts.failed,
        "stop": summary.stop or "interrupted",
        "seed": summary.about.seed,
        "setting": summary.setting(best),
        "verdict": "gain" if gain.clear else "none",
        "metrics": {name: own for name, own in best.metrics.items() if name not in left_out},
        "within_limits": summary.within_limits,
        **_front(summary, commands),
    }
    if names := summary.about.instances:
        document |= {
            "instances": {"search": len(names.search), "test": len(names.test)},
            "pairs": gain.pairs,
            "share": gain.share,
            "share_interval": gain.share_interval,
            "better": gain.better,
            "worse": gain.worse,
            "remarks": summary.sentences,
        }
    if not summary.is_exact:
        rival = summary.rival
        described = rival and {"setting": summary.setting(rival), **commands(rival)}
        document |= {"interval": gain.interval, "rival": described}
    if summary.preset:
        preset, lead = summary.preset
        document["first"] = {
            "setting": summary.setting(preset), **commands(preset), "value": lead.baseline,
            "gain": lead.size, "interval": lead.interval,
        }  # fmt: skip
    return _in_lines(document | _earlier(summary))


def of_judging(summary: Summary, favourite: Codes, template: Template | None) -> str:
    def described(codes: Codes) -> Document:
        setting = summary.space.setting(codes)
        line = of_recipe(template.recipe(setting)) if template else {"command": None}
        return {"setting": setting, **line}

    document = described(favourite) | {
        "comparisons": summary.counts.spent,
        "stop": summary.stop or "interrupted",
        "seed": summary.about.seed,
        **_judgement(summary),
        "rival": described(summary.rival.codes) if summary.rival else None,
        "remarks": summary.sentences,
    }
    return _in_lines(document | _earlier(summary))


def _judgement(summary: Summary) -> Document:
    gain, habits = summary.gain, summary.habits
    return {
        "verdict": summary.verdict,
        "share": gain.share,
        "share_interval": gain.share_interval,
        "pairs": gain.pairs,
        "lean": habits.lean,
        "contradictions": habits.contradicted,
    }


def _in_lines(document: Document) -> str:
    lines = (f'  "{key}": {exact_json(value)}' for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def of_recipe(recipe: Recipe) -> Document:
    """The key `stop` is taken, and a script that stops is the same for all settings."""
    scripts = {name: own for name, own in recipe.scripts.items() if name in ("prepare", "start")}
    files = {"files": recipe.files} if recipe.setup.files else {}
    return {"command": recipe.line, **scripts, **files}


def of_status(summary: Summary) -> str:
    counts, best = summary.counts, summary.best
    document: Document = {
        "queries": counts.spent,
        "pending": len(counts.pending),
        "failed": counts.failed,
        "added": counts.added,
        "pending_trials": counts.pending,
        "setting": summary.by_name(best) if best else None,
        "value": best.value if best else None,
        "baseline": summary.baseline.value if summary.has_baseline else None,
        "seconds": round(counts.seconds, 3),
        "since_gain": summary.since_gain,
    }
    if best and summary.goal.is_named:
        document |= {"metrics": best.metrics, "within_limits": summary.within_limits}
        document |= _front(summary, lambda own: {})
    if summary.is_judged:
        document |= _judgement(summary)
    return exact_json(document | _earlier(summary))


def exact_json(value: object) -> str:
    """The json module would round a Decimal, whose own text is a valid JSON number."""
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(exact_json, value))}]"
    if isinstance(value, dict):
        entries = (f"{json.dumps(str(key))}: {exact_json(own)}" for key, own in value.items())
        return f"{{{', '.join(entries)}}}"
    if isinstance(value, Decimal) and value.is_finite():
        return str(value)
    try:
        return json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):  # Such as a fraction, or infinity.
        return json.dumps(str(value))


def _earlier(summary: Summary) -> Document:
    return {"earlier": summary.on_earlier} if summary.earlier else {}


def _front(summary: Summary, more: Callable[[Scored], Document]) -> Document:
    def entry(own: Scored) -> Document:
        return {"setting": summary.by_name(own), "metrics": own.metrics, **more(own)}

    found: Document = {"front": list(map(entry, summary.front))} if summary.goal.is_front else {}
    if summary.unconfirmed or (found and summary.about.noisy):
        found["unconfirmed"] = list(map(entry, summary.unconfirmed))
    return found
