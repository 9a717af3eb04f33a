"""Seeded studies try and print what tests/pinned holds, so a refactoring can show that it is one.

After a change that is meant, run this file with RANKBOX_REPIN=1, and read the diff.
"""

import dataclasses
import hashlib
import os
import re
from pathlib import Path

import numpy as np
import pytest

from mixes import STUDY, Life, Mix, exported, invoke

PINNED = Path(__file__).with_name("pinned")
REPINS = bool(os.environ.get("RANKBOX_REPIN"))
SEEDS = [0, 2, 3, 5, 6, 7, 9, 10, 11, 12, 15, 16, 17, 19, 20, 22, 23, 36, 63, 74, 104]
"""Short lives, in which most pairs of features meet."""
MEASURED = "wall", "cpu", "memory"
MEASUREMENT = re.compile(rf"\b({'|'.join(MEASURED)}|seconds|time)(\W{{1,5}})[0-9][-+.0-9E]*")
DATE = re.compile(r"on \d{4}-\d\d-\d\d at \d\d:\d\d")


def arithmetic():
    """A digest of this installation's random numbers and rounding, on which close calls depend."""
    rows = np.random.default_rng(0).normal(size=(40, 40))
    root = np.linalg.cholesky(np.exp(-(rows @ rows.T) / 1e3) + np.eye(40))
    return hashlib.sha256(np.log1p(np.linalg.inv(root) ** 2).tobytes()).hexdigest()


def shown(outcome):
    if dataclasses.is_dataclass(outcome):
        fields = dataclasses.asdict(outcome)
        return "".join(f"{name}: {value!r}\n" for name, value in fields.items())
    if outcome is None:
        return "interrupted\n"
    return f"{outcome.stdout}{outcome.stderr}exit {outcome.exit_code}\n"


def transcript(mix):
    life, parts = Life(mix), [f"{mix}\n"]
    for step in mix.steps:
        parts.append(f"## {step}\n{shown(life.take(step))}")
        parts.append(f"## status --json\n{invoke('status', STUDY, '--json').stdout}")
    if mix.is_command:
        parts.append(f"## tune --json\n{life.tune('--json').stdout}")
    parts.append(f"## status\n{invoke('status', STUDY).stdout}")
    rows = [{name: row[name] for name in row if name not in MEASURED} for row in exported()]
    table = [rows[0], *(row.values() for row in rows)]
    parts.append("## trials\n" + "".join(f"{','.join(line)}\n" for line in table))
    return DATE.sub("on _", MEASUREMENT.sub(r"\1\2_", "\n".join(parts)))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mix_tries_and_prints_what_is_pinned(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file, digest = PINNED / f"mix-{seed:03}.txt", PINNED / "arithmetic.txt"
    if not REPINS and digest.read_text("utf-8") != arithmetic():
        pytest.skip("NumPy rounds otherwise here; pin with RANKBOX_REPIN=1 before you refactor")
    text = transcript(
        dataclasses.replace(
            Mix.drawn(seed), is_study=False, unset=False, service=False, earlier=False
        )
    )
    if REPINS:
        file.write_text(text, "utf-8")
        digest.write_text(arithmetic(), "utf-8")
    assert text == file.read_text("utf-8")
