"""The SAT solver of examples/cadical as an objective. Its runs repeat exactly, so they are kept."""

import functools
import hashlib
import re
import runpy
import sqlite3
import subprocess
import tomllib
from typing import Any

from bench.table import ROOT

EXAMPLE = ROOT / "examples" / "cadical"
SPACE = ROOT / "bench" / "problems" / "cadical.toml"
CHOICES = tomllib.loads(SPACE.read_text("utf-8"))["choices"]
FORMULAS = 60
MOST_CONFLICTS, PENALTY = 30_000, 10

Setting = dict[str, Any]


@functools.cache
def formulas(family: str, seed: int) -> list[str]:
    generate = runpy.run_path(str(EXAMPLE / "generate.py"))["formulas"]
    return [text for _, text in generate(family, FORMULAS, seed)]


def cost(setting: Setting, formula: str) -> int:
    """The propagations, with a penalty if the solver gives up."""
    options = sorted(f"--{k}={v}" for k, v in setting.items() if v != CHOICES[k]["default"])
    command = ["cadical", "-n", "-c", str(MOST_CONFLICTS), *options]
    key = hashlib.sha256(repr((_version(), command, formula)).encode()).hexdigest()
    if kept := _kept().execute("select cost from runs where key = ?", [key]).fetchone():
        return kept[0]
    run = subprocess.run(command, input=formula, capture_output=True, text=True, check=False)
    if run.returncode not in (0, 10, 20):
        raise RuntimeError(f"{' '.join(command)} failed: {run.stderr}")
    counted = re.search(r"^c propagations: +(\d+)", run.stdout, re.M)
    found = int(counted[1] if counted else 0) * (1 if run.returncode else PENALTY)
    _kept().execute("insert or ignore into runs values (?, ?)", [key, found])
    return found


@functools.cache
def _version() -> bytes:
    return subprocess.run(["cadical", "--version"], capture_output=True, check=True).stdout


@functools.cache
def _kept() -> sqlite3.Connection:
    folder = ROOT / "build"
    folder.mkdir(exist_ok=True)
    kept = sqlite3.connect(folder / "cadical.db", timeout=60, isolation_level=None)
    kept.execute("pragma synchronous = off")
    kept.execute("create table if not exists runs (key text primary key, cost integer)")
    return kept
