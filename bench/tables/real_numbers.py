"""Real numbers: the digits gained beside the peers, and the time of a proposal.

Optuna's GPSampler needs PyTorch.
"""

import functools

import numpy as np
import optuna

import rankbox
from bench.measure import seconds, with_margin
from bench.peers.real_numbers import BUDGET, PEERS, curve
from bench.peers.small_budgets import OURS
from bench.problems.real_numbers import REPORTED_ON, WORDS, Problem, Regret
from bench.table import Table

SEEDS = 5
MARKS = (25, 50, 100)
LEAST_REGRET = 1e-8
ANSWERS, TIMED_TRIALS = 100, 9
# The choices, the words of each or else None for a real number, and the batch.
TIMED = {
    "30 switches": (30, 2, 1),
    "10 real numbers": (10, None, 1),
    "128 real numbers": (128, None, 1),
    "2,000 real numbers": (2000, None, 1),
    "128 choices of 20 words": (128, 20, 1),
    "10 real numbers, a batch of 800": (10, None, 800),
}


def _auto(problem: Problem, regret: Regret, seed: int) -> None:
    numbers = dict.fromkeys(problem.number_names, rankbox.Real(0, 1))
    words = dict.fromkeys(problem.word_names, WORDS)
    rankbox.minimize(regret, numbers | words, budget=BUDGET, seed=seed)


@functools.cache
def log_regrets(name: str, seed: int) -> np.ndarray:
    """A row for each problem, and a column for each mark."""
    optimizer = _auto if name == OURS else PEERS[name]
    curves = np.array([curve(name, optimizer, label, seed) for label in REPORTED_ON])
    return np.log10(np.maximum(curves[:, np.subtract(MARKS, 1)], LEAST_REGRET))


def digits(name: str, seeds: int) -> np.ndarray:
    """By seed, problem and mark."""
    own, random = ([log_regrets(x, seed) for seed in range(seeds)] for x in (name, "random search"))
    return np.array(random)[..., :1] - own


def gains() -> Table:
    rows = []
    for name in (OURS, *PEERS):
        by_seed = digits(name, SEEDS).mean(axis=1)
        rows.append([name, *(with_margin(own, 2).replace("-", "−") for own in by_seed.T.tolist())])
    return Table("real-digits", ["trials", *map(str, MARKS)], rows)


def _milliseconds(n: int, words: int | None, batch: int) -> np.ndarray:
    """Of a trial of `auto` and of TPE, asked and told, after the same random ones."""
    rng, names = np.random.default_rng(1), [f"x{i}" for i in range(n)]
    if words:
        values = [str(i / words) for i in range(words)]
        kind = optuna.distributions.CategoricalDistribution(values)
    else:
        values, kind = rankbox.Real(0, 1), optuna.distributions.FloatDistribution(0, 1)
    ours = rankbox.Study(dict.fromkeys(names, values), seed=1, direction="minimize", batch=batch)
    theirs = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
    space = dict.fromkeys(names, kind)

    def loss(setting: dict[str, float | str]) -> float:
        return sum((float(value) - 0.3) ** 2 for value in setting.values())

    def our_round() -> None:
        for trial in [ours.ask() for _ in range(batch)]:
            ours.tell(trial, loss(trial.x))

    def their_round() -> None:
        for trial in [theirs.ask(space) for _ in range(batch)]:
            theirs.tell(trial, loss(trial.params))

    for _ in range(ANSWERS):
        drawn = rng.choice(values, n) if words else rng.random(n)
        x = dict(zip(names, drawn.tolist(), strict=True))
        ours.add(x, loss(x))
        theirs.add_trial(optuna.create_trial(params=x, distributions=space, value=loss(x)))
    rounds = TIMED_TRIALS if batch == 1 else 1
    times = [(seconds(our_round), seconds(their_round)) for _ in range(rounds)]
    return 1000 * np.median(times, axis=0) / batch


def times() -> Table:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rows = []
    for label, case in TIMED.items():
        own, tpe = _milliseconds(*case)
        rows.append([label, f"{own:,.1f}", f"{tpe:,.1f}", f"{own / tpe:.2f}"])
    return Table("real-time", ["space", "rankbox, ms", "TPE, ms", "ratio"], rows)


def tables() -> list[Table]:
    return [gains(), times()]
