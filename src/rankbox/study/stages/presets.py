"""The best of the settings that the user gave to try first."""

from statistics import fmean

from rankbox.storage.record import VERDICT
from rankbox.study.trials import Trials


def best_preset(trials: Trials) -> bytes | None:
    """Of those that work and keep the limits. The verdict's own trials have no say."""
    goal = trials.goal
    own = {key: [r for r in trials.of(key) if r.stage != VERDICT] for key in trials.about.first}
    metrics = {key: trials.typical_metrics(key, rows) for key, rows in own.items() if rows}
    has_failed = {key for key, rows in own.items() if any(row.state == "failed" for row in rows)}
    sound = [k for k in metrics if metrics[k] and not (k in has_failed or goal.broken(metrics[k]))]
    if not trials.instances:
        return max(
            sound, key=lambda k: trials.rank_of_score(metrics[k][goal.names[0]]), default=None
        )

    def share_beaten(key: bytes) -> float:
        """Of the other runs on its instances."""
        rivals = ((row, r) for row in own[key] for r in trials.rows if r.instance == row.instance)
        return fmean(
            trials.rank(a) > trials.rank(b) for a, b in rivals if a is b or b.stage != VERDICT
        )

    return max(sound, key=share_beaten, default=None)
