"""Real numbers: the digits gained beside the peers, and the model's time for a proposal.

Optuna's GPSampler needs PyTorch.
"""

import functools

import numpy as np
import optuna

import rankbox
from bench.measure import seconds
from bench.peers.real_numbers import BUDGET, PEERS, curve
from bench.peers.small_budgets import OURS
from bench.problems.real_numbers import REPORTED_ON, WORDS, Problem, Regret
from bench.table import Table
from rankbox.algorithms.auto.forecast import Forecast
from rankbox.model import Handle, Model, Shape
from rankbox.model.rules import RunModel

SEEDS, SLOW_SEEDS = 5, 2
MARKS = (25, 50, 100)
LEAST_REGRET = 1e-8
ANSWERS, TIMED_TRIALS, LONG = 100, 3, 10**6
# The choices, the values of each, whether those are in order, and the batch.
TIMED = {
    "10 real numbers": (10, LONG, True, 1),
    "30 real numbers": (30, LONG, True, 1),
    "128 real numbers": (128, LONG, True, 1),
    "2,000 real numbers": (2000, LONG, True, 1),
    "128 choices of 20 words": (128, 20, False, 1),
    "10 real numbers, a batch of 800": (10, LONG, True, 800),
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


def _cells(figures: np.ndarray, form: str = ".2f") -> list[str]:
    return [format(figure, form).replace("-", "−") for figure in figures]


def _lead(peer: str, seeds: int) -> list[str]:
    leads = digits(OURS, seeds) - digits(peer, seeds)
    errors = np.sqrt(leads.var(axis=0, ddof=1).mean(axis=0) / seeds / len(REPORTED_ON))
    means = _cells(leads.mean(axis=(0, 1)), "+.2f")
    cells = [f"{mean} ± {2 * error:.2f}" for mean, error in zip(means, errors, strict=True)]
    return [f"{OURS}'s lead over {peer}", str(seeds), *cells]


def gains() -> list[Table]:
    seeds = {name: SLOW_SEEDS if name == "GPSampler" else SEEDS for name in (*PEERS, OURS)}
    means = {name: digits(name, count).mean(axis=0) for name, count in seeds.items()}
    rows = [[name, str(seeds[name]), *_cells(own.mean(axis=0))] for name, own in means.items()]
    rows += [_lead(peer, seeds[peer]) for peer in ("CMA-ES", "TPE", "GPSampler")]
    each = [
        [label, str(problem.numbers + problem.words), *_cells([m[i, -1] for m in means.values()])]
        for i, (label, problem) in enumerate(REPORTED_ON.items())
    ]
    return [
        Table("real-digits", ["trials", "seeds", *map(str, MARKS)], rows),
        Table("real-problems", ["problem", "choices", *means], each),
    ]


def _milliseconds(n: int, size: int, is_ordered: bool, batch: int) -> np.ndarray:
    """Of a proposal by the model and by TPE, after the same answers."""
    shape, rng = Shape(n, size, is_ordered), np.random.default_rng(1)
    forecast, rules = Forecast(shape, rng, lambda codes: True), RunModel(n, Model(), shape)
    kinds = optuna.distributions
    kind = kinds.FloatDistribution(0, size)
    kind = kind if is_ordered else kinds.CategoricalDistribution(range(size))
    space = {f"x{i}": kind for i in range(n)}
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))

    def answer() -> None:
        codes = shape.draw(rng)
        loss = float(((codes / size - 0.3) ** 2).sum())
        forecast.hear(codes, Handle(None, -loss, rules))
        setting = dict(zip(space, codes.tolist(), strict=True))
        study.add_trial(optuna.trial.create_trial(params=setting, distributions=space, value=loss))

    for _ in range(ANSWERS):
        answer()
    forecast.propose()
    times = []
    for _ in range(TIMED_TRIALS if batch == 1 else 1):
        answer()
        own = seconds(lambda: [forecast.propose() for _ in range(batch)])
        times.append((own, seconds(lambda: [study.ask(space) for _ in range(batch)])))
    return 1000 * np.median(times, axis=0) / batch


def times() -> Table:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rows = []
    for label, case in TIMED.items():
        own, tpe = _milliseconds(*case)
        rows.append([label, f"{own:,.1f}", f"{tpe:,.1f}", f"{own / tpe:.2f}"])
    return Table("real-time", ["space", "the model, ms", "TPE, ms", "ratio"], rows)


def tables() -> list[Table]:
    return [*gains(), times()]
