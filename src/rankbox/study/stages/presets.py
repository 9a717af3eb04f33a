"""The best of the settings that the user gave to try first."""

from statistics import fmean

from rankbox.model.handle import Handle
from rankbox.storage.record import VERDICT
from rankbox.study.trials import Trials


def best_preset(trials: Trials) -> bytes | None:
    """Of those that work and keep the limits. The verdict's own trials have no say."""
    goal = trials.goal
    own = {key: [r for r in trials.of(key) if r.stage != VERDICT] for key in trials.about.first}
    metrics = {key: trials.typical_metrics(key, rows) for key, rows in own.items() if rows}
    has_failed = {key for key, rows in own.items() if any(row.state == "failed" for row in rows)}
    sound = [k for k in metrics if metrics[k] and not (k in has_failed or goal.broken(metrics[k]))]

    def score(key: bytes) -> Handle:
        return trials.rank_of_score(metrics[key][goal.names[0]])

    def share_beaten(key: bytes) -> float:
        """Of the runs on its instances."""
        rows = [row for row in trials.rows if row.stage != VERDICT]
        rivals = ((a, b) for a in own[key] for b in rows if a.instance == b.instance)
        return fmean(trials.rank(a) > trials.rank(b) for a, b in rivals)

    return max(sound, key=share_beaten if trials.instances else score, default=None)
