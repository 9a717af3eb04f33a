"""Is the verdict over instances true? Made-up families whose instances differ a thousandfold."""

import random
import warnings

import rankbox
from bench.table import Table

RUNS, BUDGET = 100, 100
SEARCH, TEST, FURTHER = range(20), range(20, 34), range(34, 234)
SPACE = {f"c{i}": range(4) for i in range(5)}
DEFAULTS = dict.fromkeys(SPACE, 0)


def cost(setting: dict[str, int], instance: int, seed: int, has_gain: bool) -> float:
    """Each instance has favourite values of its own. With a gain, all share some taste as well."""
    own, common = random.Random(f"{seed} {instance}"), random.Random(seed)
    total = 10 ** own.uniform(0, 3)
    for value in setting.values():
        total *= (1 - 0.15 * (value == own.randrange(4))) * (
            1 - 0.25 * has_gain * (value == common.randrange(1, 4))
        )
    return total


def outcome(seed: int, has_gain: bool) -> tuple[bool, ...]:
    """Whether it claims a gain, whether it gives intervals, and whether each of the two holds."""
    with warnings.catch_warnings(action="ignore"):
        found = rankbox.minimize(
            lambda s, i: cost(s, i, seed, has_gain), SPACE, budget=BUDGET, seed=seed,
            instances=SEARCH, test_instances=TEST, verdict=True,
        )  # fmt: skip
    gain = found.gain
    if not gain.share_interval:  # The search has found nothing better than the defaults.
        return gain.clear, False, False, False
    start, end = (
        sum(cost(s, i, seed, has_gain) for i in FURTHER) for s in (DEFAULTS, gain.rival or found.x)
    )
    return (
        gain.clear,
        True,
        gain.share_interval[0] <= 1 - end / start <= gain.share_interval[1],
        gain.interval[0] <= (start - end) / len(FURTHER) <= gain.interval[1],
    )


def tables() -> list[Table]:
    cases = {"no setting is better on new instances": False, "some values help on all": True}
    rows = []
    for case, has_gain in cases.items():
        counts = map(sum, zip(*(outcome(seed, has_gain) for seed in range(RUNS)), strict=True))
        rows.append([case, *map(str, counts)])
    header = [
        f"of {RUNS} runs",
        "claim a gain",
        "give an interval",
        "`share_interval` holds",
        "`interval` holds",
    ]
    return [Table("unseen", header, rows)]
