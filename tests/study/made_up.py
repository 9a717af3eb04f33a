"""Objectives whose truth is known, and a run with a verdict on them. Each gets the flags on."""

import itertools

import numpy as np

import rankbox


def on(x):
    return set(np.flatnonzero(x).tolist())


def tuned(objective, n, **options):
    return rankbox.minimize(lambda x: objective(on(x)), n, verdict=True, **options)


def with_noise(seed, gains, deviation=2):
    rng = np.random.default_rng(seed)
    return lambda flags: 100 - sum(gains.get(flag, 0) for flag in flags) + rng.normal(0, deviation)


def unsteady(seed):
    """It ignores its flags, starts slowly and drifts. With an odd seed it has bursts of load."""
    rng, runs = np.random.default_rng(seed), itertools.count()
    slope, loads = rng.choice([-0.1, 0.1]), [0]

    def objective(flags):
        run, bursts = next(runs), seed % 2 and rng.random() < 0.1
        loads.append(0.8 * loads[-1] + (rng.exponential(30) if bursts else 0))
        return 100 + 50 * (run < 3) + slope * run + loads[-1] + rng.normal(0, 2)

    return objective


def crashing(objective, flag):
    """Every third run with the flag fails."""
    runs = itertools.count(1)
    return lambda flags: None if flag in flags and next(runs) % 3 == 0 else objective(flags)
