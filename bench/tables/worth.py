"""Is the account of what choices are worth true? Made-up studies, and the example of lzma."""

import functools
import itertools
import subprocess
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bench.table import ROOT, Table
from rankbox.spaces.files import read_space
from rankbox.study.account import Account, Loss
from rankbox.study.history import History
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings
from rankbox.study.worth import account_of

RUNS, TRIALS, FIRST_SEED = 50, 120, 1000
"""The seeds below the first were for development."""
KINDS = ["additive", "a pair", "a peak", "a cold start and failures"]
CASES = [(kind, noise, TRIALS) for noise in (0, 2) for kind in KINDS] + [("additive", 2, 25)]
SPACE = {name: [False, True] for name in "abcdef"} | {"mode": list("xyz"), "size": range(13)}
LZMA = ROOT / "examples" / "lzma"

Truth = Callable[[dict[str, Any]], float]


def made_up(kind: str, rng: np.random.Generator) -> tuple[Truth, set[str], set[str]]:
    """The true score, the choices that it reads, and those that help only together."""
    first, second, third, harmful = rng.permutation(list("abcdef"))[:4].tolist()
    large, middle, small, harm = rng.uniform([10, 6, 2, 3], [14, 9, 5, 8]).tolist()
    alone, peak = float(rng.choice([0, 6, 12])), int(rng.integers(5, 10))

    def truth(s: dict[str, Any]) -> float:
        score = 100 - small * s[third] + harm * s[harmful]
        if kind == "a pair":
            return score + (-large if s[first] and s[second] else alone * (s[first] or s[second]))
        if kind == "a peak":
            score += large * (((s["size"] - peak) / peak) ** 2 - 1)
            return score - middle * s[second]
        return score - large * s[first] - middle * s[second]

    read = {"size" if kind == "a peak" else first, second, third, harmful}
    return truth, read, {first, second} if kind == "a pair" else set()


def studied(f: Callable[[Any], Any], space: Any, **options: Any) -> tuple[History, bytes, Account]:
    loop = Loop(Settings.checked(space, direction="minimize", verdict=True, **options), None)
    while row := loop.ask():
        loop.tell(row.number, f(loop.history.setting(row.key)))
    assert loop.conclusion
    return loop.history, loop.conclusion.key, account_of(loop.history, loop.conclusion.key)


def losses(history: History, key: bytes, account: Account) -> Iterator[tuple[bytes, Loss]]:
    """Every figure of the account, with the setting that it speaks of."""
    for worth in account.worths:
        for code, loss in worth.by_value:
            codes = history.codes(key).copy()
            codes[worth.position] = code
            if history.key(codes) != key and loss.amount is not None:
                yield history.key(codes), loss
    for pair in account.pairs:
        corners = pair.positions[:1], pair.positions[1:], pair.positions
        figures = pair.without_first, pair.without_second, pair.without_both
        yield from zip((history.put_back(key, own) for own in corners), figures, strict=True)


def one_study(kind: str, noise: float, trials: int, seed: int) -> Counter[str]:
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    (truth, read, pair), calls = made_up(kind, rng), itertools.count()

    def f(s: dict[str, Any]) -> float | None:
        slowness = 10 if next(calls) == 0 and kind == KINDS[-1] and noise else 1
        if kind == KINDS[-1] and rng.random() < 0.05:
            return None
        return round(slowness * truth(s) + rng.normal(0, noise), 6)

    history, key, account = studied(f, SPACE, budget=trials, noisy=bool(noise), seed=seed)

    def lost(other: bytes) -> float:
        return truth(history.setting(other)) - truth(history.setting(key))

    count: Counter[str] = Counter()
    gain = lost(history.key(history.origin))
    for worth in account.worths:
        is_large = gain > 0 and lost(history.put_back(key, [worth.position])) >= gain / 5
        is_idle = history.space.name(worth.position) not in read
        for group in ["large"] * is_large + ["idle"] * is_idle:
            count.update([group, f"{group} {worth.finding}"])
    for other, loss in losses(history, key, account):
        if loss.interval:
            group = "measured" if loss.is_measured else "estimate"
            count.update({group: 1, f"{group} holds": _holds(loss, lost(other))})
    shown = [set(map(history.space.name, own.positions)) for own in account.pairs]
    is_found = bool(pair) and all(history.setting(key)[name] for name in pair)
    count.update(found=is_found, shown=pair in shown, false=any(own != pair for own in shown))
    return count


def _holds(loss: Loss, truth: float) -> bool:
    assert loss.interval
    return bool(loss.interval[0] - 1e-5 <= truth <= loss.interval[1] + 1e-5)


def made_up_row(kind: str, noise: float, trials: int, seeds: range) -> list[str]:
    count = sum((one_study(kind, noise, trials, seed) for seed in seeds), Counter())

    def share(group: str, case: str) -> str:
        return f"{count[f'{group} {case}'] / count[group]:.1%}" if count[group] else "none"

    name = "failures" if kind == KINDS[-1] and not noise else kind
    return [
        f"{name}; {f'noise of {noise:g}' if noise else 'exact'}"
        + f"; {trials} trials" * (trials != TRIALS),
        f"{share('large', 'matters')} / {share('large', 'no effect seen')} of {count['large']}",
        f"{share('idle', 'matters')} / {share('idle', 'no effect seen')} of {count['idle']}",
        f"{share('estimate', 'holds')} of {count['estimate']:,}",
        share("measured", "holds") + f" of {count['measured']}" * bool(count["measured"]),
        f"{count['shown']} ({count['found']})" if kind == "a pair" else "",
        str(count["false"]),
    ]


def made_up_table(seeds: range = range(FIRST_SEED, FIRST_SEED + RUNS)) -> Table:
    header = [
        f"{len(seeds)} studies each",
        "large: matters / no effect seen",
        "idle: matters / no effect seen",
        "estimates' ranges that hold",
        "measured intervals that hold",
        "pair shown (found by the search)",
        "studies with a false pair",
    ]
    with warnings.catch_warnings(action="ignore"):
        rows = [made_up_row(*case, seeds) for case in CASES]
    return Table("worth", header, rows)


def _packed_size(*arguments: str) -> int:
    line = [sys.executable, "-S", str(LZMA / "size.py"), *arguments]
    return int(subprocess.run(line, capture_output=True, check=True).stdout.split()[0])


# A check never reuses the run that a study has seen.
_in_study, _in_check = functools.cache(_packed_size), functools.cache(_packed_size)


def _arguments(s: dict[str, Any]) -> list[str]:
    valued = [f"--{name.replace('_', '-')}={s[name]}" for name in s if name != "fast"]
    return valued + ["--fast"] * s["fast"]


def one_lzma_study(seed: int) -> Counter[str]:
    space = read_space(LZMA / "space.toml")
    history, key, account = studied(
        lambda s: _in_study(*_arguments(s)), space, budget=60, seed=seed
    )
    count: Counter[str] = Counter()
    for other, loss in losses(history, key, account):
        truth = _in_check(*_arguments(history.setting(other))) - history.typical_score(key)
        if loss.is_measured:
            count.update(measured=1, equal=loss.amount == truth)
        else:
            contradicts = loss.amount < 0 or bool(history.of(other))
            count.update(estimates=1, hold=_holds(loss, truth), contradict=contradicts)
    return count


def lzma_table(seeds: range = range(1, 11)) -> Table:
    count = sum(map(one_lzma_study, seeds), Counter())
    header = [
        "seeds",
        "measured figures that equal the program's",
        "estimates that contradict a trial",
        "estimates' ranges that hold",
    ]
    row = [
        str(len(seeds)),
        f"{count['equal']} of {count['measured']}",
        f"{count['contradict']} of {count['estimates']}",
        f"{count['hold']} of {count['estimates']}",
    ]
    return Table("worth-lzma", header, [row])


def tables() -> list[Table]:
    return [made_up_table(), lzma_table()]
