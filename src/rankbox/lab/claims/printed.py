"""How Algorithm 9's printed constants fare at sizes that can be run. This is no claim."""

from dataclasses import dataclass

import numpy as np

from rankbox.algorithms._sampling.plan import printed_samples
from rankbox.decoding.labels import counted_labels, in_window
from rankbox.lab.claims.trials import Trials
from rankbox.lab.experiments.summary import Runs


@dataclass(frozen=True)
class PrintedOutcome:
    n: int
    samples: int
    trials: int
    labelled_right: int
    """The trials in which counting ranks gave every sample in the window its true value."""
    printed: Runs
    ours: Runs


def printed_constants(trials: Trials) -> list[PrintedOutcome]:
    count, outcomes = trials.pick(100, 300), []
    for n, runs in trials.pick(
        ((16, 10), (100, 10), (300, 2), (1000, 1)), ((16, 50), (100, 50), (300, 20), (1000, 5))
    ):
        right = 0
        for samples, values in trials.samples(n, count):
            labels = counted_labels(samples)
            inside = in_window(labels, n)
            right += np.array_equal(labels[inside], values[inside])
        printed = trials.run("sample-decode+printed", "onemax", n, runs)
        ours = trials.run("sample-decode", "onemax", n, runs)
        outcomes.append(PrintedOutcome(n, printed_samples(n), count, right, printed, ours))
    return outcomes
