"""The settings that no other beats in every aim."""

from typing import NamedTuple

import numpy as np

from rankbox.model import ranks
from rankbox.study.goal import Metrics, ranked
from rankbox.study.trials import Trials

LEAST_REPEATS = 3
"""Under noise, a setting's medians count from so many trials on, so that luck gets no place."""


class Front(NamedTuple):
    """Of the settings within the limits, from the best in the first aim."""

    confirmed: list[bytes]
    unconfirmed: list[bytes]
    """Those that would be on it, if they had enough trials."""


def front_of(trials: Trials) -> Front:
    sound = sound_settings(trials)
    known = confirmed(trials, sound)
    hopeful = _unbeaten(trials, sound, known) if len(known) < len(sound) else []
    return Front(_unbeaten(trials, known, known), [key for key in hopeful if key not in known])


def sound_settings(trials: Trials) -> dict[bytes, Metrics]:
    """Those that are allowed, work and keep the limits, with their metrics."""
    keys = (key for key in trials.by_key if not (trials.is_noisy and trials.has_failed(key)))
    found = ((key, trials.typical_metrics(key)) for key in keys if trials.allows(key))
    return {key: metrics for key, metrics in found if metrics and not trials.goal.broken(metrics)}


def confirmed(trials: Trials, sound: dict[bytes, Metrics]) -> dict[bytes, Metrics]:
    if not (trials.is_noisy and sound):
        return sound
    enough = min(LEAST_REPEATS, max(len(trials.of(key)) for key in sound))
    return {key: metrics for key, metrics in sound.items() if len(trials.of(key)) >= enough}


def _unbeaten(
    trials: Trials, metrics: dict[bytes, Metrics], preferred: dict[bytes, Metrics]
) -> list[bytes]:
    """Of settings that tie, the plainest stands for all, if possible a preferred one."""
    keys, columns = list(metrics), []
    for name, minimizes in trials.goal.aims:
        columns.append(ranks([ranked(own[name], minimizes) for own in metrics.values()]))
    places = np.array(columns, np.int32)
    front, left = [], np.lexsort(-places[::-1])
    while len(left):
        rest = places.take(left, axis=1)
        tied = [keys[i] for i in left[(rest == rest[:, :1]).all(axis=0)]]
        front.append(trials.plainest([key for key in tied if key in preferred] or tied))
        left = left[(rest > rest[:, :1]).any(axis=0)]
    return front
