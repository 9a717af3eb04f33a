"""Is the account of what choices are worth true? On real programs and measured software."""

import functools
import math
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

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

LZMA = ROOT / "examples" / "lzma"
REAL_SEEDS, REAL_TRIALS = range(1000, 1010), 60
SAMPLE_BYTES = 200 * 1024

Truth = Callable[[dict[str, Any]], float]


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


def _holds(loss: Loss, truth: float) -> bool:
    """By the range as it is shown."""
    _, low, high = loss.figures()
    least, most = (
        float(a if b is None else b) for a, b in zip(loss.interval, (low, high), strict=True)
    )
    return bool(least - 1e-5 <= truth <= most + 1e-5)


def _lzma_size(s: dict[str, Any]) -> int:
    line = [sys.executable, "-S", str(LZMA / "size.py"), *["--fast"] * s["fast"]]
    line += [f"--{name.replace('_', '-')}={s[name]}" for name in s if name != "fast"]
    return int(subprocess.run(line, capture_output=True, check=True).stdout.split()[0])


def _zstd_size(sample: Path, template: Template, s: dict[str, Any]) -> int:
    return zstd.measured(sample, template.line(s)[1:])[0]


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


def on_programs(sample: Path) -> list[list[str]]:
    """A check never reuses the run that a study has seen."""
    studies = real_studies(_remembered(_lzma_size), read_space(LZMA / "space.toml"))
    rows = [real_row("lzma", studies, _remembered(_lzma_size))]
    space = read_space(zstd.EXAMPLE / "space.toml")
    f = functools.partial(_zstd_size, sample, Template(["zstd", *zstd.PLACES], space))
    size, truth = (_remembered(f) for _ in range(2))
    return [*rows, real_row("zstd", real_studies(size, space), truth)]


def on_software(name: str) -> list[str]:
    table = tabular.load(name)
    studies = real_studies(table, table.space, allowed=table.allowed)
    return real_row(name + "*" * (name not in tabular.DEVELOPED_ON), studies, table)


def tables() -> list[Table]:
    if not (shutil.which("zstd") and tabular.folder()):
        print("This needs zstd and the public tables. Its table stays as it is.")
        return []
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
        text = subprocess.check_output([sys.executable, zstd.EXAMPLE / "sample.py"])
        (sample := Path(folder, "sample.txt")).write_bytes(text[:SAMPLE_BYTES])
        rows = [*on_programs(sample), *map(on_software, tabular.NAMES)]
    header = ["program", "measured figures that are true"]
    header += ["of the other losses: estimated / surely worse", "estimates' ranges that hold"]
    return [Table("worth", header, rows)]
