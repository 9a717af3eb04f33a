"""Is the account of what choices are worth true? Made-up studies, and real programs."""

import functools
import itertools
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench.problems import tabular
from bench.table import ROOT, Table
from bench.tables import zstd
from rankbox.commands.template import Template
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
REAL_SEEDS, REAL_TRIALS = range(FIRST_SEED, FIRST_SEED + 10), 60
SAMPLE_BYTES, CPU_LIMIT = 200 * 1024, 0.03
"""As in docs/size.md."""
PRESETS = [{"level": level} for level in (1, 5, 9, 13, 16, 19)]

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
    history = loop.history
    key = history.key(history.space.codes(loop.result.x, "x"))
    return history, key, account_of(history, key)


def losses(history: History, key: bytes, account: Account) -> Iterator[tuple[bytes, Loss]]:
    """Every loss in the account, with the allowed setting that it speaks of."""
    for worth in account.worths:
        for code, loss in worth.by_value:
            codes = history.codes(key).copy()
            codes[worth.position] = code
            if history.key(codes) != key and history.allows(history.key(codes)):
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
    unsettled = [set(map(history.space.name, own)) for own in account.unsettled_pairs]
    count.update(unsettled=pair in unsettled, idle_pairs=any(own != pair for own in unsettled))
    return count


def _holds(loss: Loss, truth: float) -> bool:
    """By the range as it is shown."""
    _, low, high = loss.figures()
    least, most = (
        float(a if b is None else b) for a, b in zip(loss.interval, (low, high), strict=True)
    )
    return bool(least - 1e-5 <= truth <= most + 1e-5)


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
        "{shown} / {unsettled} of {found}".format_map(count) if kind == "a pair" else "",
        f"{count['false']} / {count['idle_pairs']}",
    ]


def made_up_table(seeds: range = range(FIRST_SEED, FIRST_SEED + RUNS)) -> Table:
    header = [
        f"{len(seeds)} studies each",
        "large: matters / no effect seen",
        "idle: matters / no effect seen",
        "estimates' ranges that hold",
        "measured intervals that hold",
        "pair shown / unsettled, of those found",
        "studies with a false pair: shown / unsettled",
    ]
    with warnings.catch_warnings(action="ignore"):
        rows = [made_up_row(*case, seeds) for case in CASES]
    return Table("worth", header, rows)


def _lzma_size(s: dict[str, Any]) -> int:
    line = [sys.executable, "-S", str(LZMA / "size.py"), *["--fast"] * s["fast"]]
    line += [f"--{name.replace('_', '-')}={s[name]}" for name in s if name != "fast"]
    return int(subprocess.run(line, capture_output=True, check=True).stdout.split()[0])


def _zstd_metrics(sample: Path, template: Template, s: dict[str, Any]) -> dict[str, float]:
    size, cpu = zstd.measured(sample, template.line(s)[1:])
    return {"score": size, "cpu": cpu}


def _remembered(f: Truth) -> Truth:
    by_items = functools.cache(lambda items: f(dict(items)))
    return lambda s: by_items(tuple(s.items()))


def checked(history: History, key: bytes, account: Account, truth: Truth) -> Counter[str]:
    """The program runs on the setting behind every figure."""
    count: Counter[str] = Counter()
    for other, loss in dict(losses(history, key, account)).items():
        count["untried"] += not loss.is_measured
        if loss.amount in (None, math.inf) or (score := truth(history.setting(other))) is None:
            continue
        lost = score - history.typical_score(key)
        if loss.is_measured:
            count.update(measured=1, equal=math.isclose(loss.amount, lost))
        else:
            count.update(estimates=1, hold=_holds(loss, lost), sure=loss.interval[0] > 0)
    return count


def real_row(name: str, studies: list[tuple[History, bytes, Account]], truth: Truth) -> list[str]:
    count = sum((checked(*study, truth) for study in studies), Counter())
    shares = (count[part] / count["untried"] for part in ("estimates", "sure"))
    return [
        name,
        f"{count['equal']} of {count['measured']}",
        "{:.0%} / {:.0%} of {}".format(*shares, count["untried"]),
        f"{count['hold']} of {count['estimates']}",
    ]


def real_studies(f: Any, space: Any, **options: Any) -> list[tuple[History, bytes, Account]]:
    return [studied(f, space, budget=REAL_TRIALS, seed=seed, **options) for seed in REAL_SEEDS]


def real_table(name: str, rows: list[list[str]]) -> Table:
    header = [
        f"{len(REAL_SEEDS)} studies each",
        "measured figures that are true",
        "of the other losses: estimated / surely worse",
        "estimates' ranges that hold",
    ]
    return Table(name, header, rows)


def limit_table(studies: list[tuple[History, bytes, Account]], metrics: Any) -> Table:
    """Of the untried settings that are estimated to be smaller than the result."""
    count: Counter[tuple[bool, str]] = Counter()
    for history, key, account in studies:
        for other, loss in dict(losses(history, key, account)).items():
            if loss.interval and loss.amount < 0 and not history.of(other):
                times = [metrics(history.setting(other))["cpu"] for _ in range(3)]
                said = "marked" if loss.caveat else "better" if loss.interval[1] < 0 else "open"
                count[statistics.median(times) > CPU_LIMIT, said] += 1
    header = ["when run, it", "likely breaks the limit", "cannot tell", "surely better"]
    rows = [
        [name, *(str(count[breaks, said]) for said in ("marked", "open", "better"))]
        for name, breaks in (("breaks the limit", True), ("keeps it", False))
    ]
    return Table("worth-limit", header, rows)


def program_tables(sample: Path) -> list[Table]:
    """A check never reuses the run that a study has seen."""
    studies = real_studies(_remembered(_lzma_size), read_space(LZMA / "space.toml"))
    rows = [real_row("lzma", studies, _remembered(_lzma_size))]
    space = read_space(zstd.EXAMPLE / "space.toml")
    metrics = functools.partial(_zstd_metrics, sample, Template(["zstd", *zstd.PLACES], space))
    size, truth = (_remembered(lambda s: metrics(s)["score"]) for _ in range(2))
    limited = real_studies(
        metrics, space, first=PRESETS, noisy=True, limits=[f"cpu <= {CPU_LIMIT}"]
    )
    rows += [
        real_row("zstd", real_studies(size, space), truth),
        real_row("zstd with presets", real_studies(size, space, first=PRESETS), truth),
        real_row("zstd with presets and a limit", limited, truth),
    ]
    return [real_table("worth-programs", rows), limit_table(limited, metrics)]


def measured_software_table() -> Table:
    rows = []
    for name in tabular.NAMES:
        table = tabular.load(name)
        studies = real_studies(table, table.space, allowed=table.allowed)
        rows.append(real_row(name + "*" * (name not in tabular.DEVELOPED_ON), studies, table))
    return real_table("worth-software", rows)


def tables() -> Iterator[Table]:
    yield made_up_table()
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
        if shutil.which("zstd"):
            text = subprocess.check_output([sys.executable, zstd.EXAMPLE / "sample.py"])
            (sample := Path(folder, "sample.txt")).write_bytes(text[:SAMPLE_BYTES])
            yield from program_tables(sample)
        else:
            print("zstd is not installed, so the tables of real programs stay as they are.")
        if tabular.folder():
            yield measured_software_table()
