"""From a spec to its cells: which can run, in what model, and with which seeds."""

import functools
import hashlib
import itertools
import json
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rankbox.lab.experiments.entries import is_users, load_algorithm, load_problem
from rankbox.lab.experiments.restriction import restriction_of
from rankbox.lab.experiments.spec import Spec, blame
from rankbox.model import Model
from rankbox.model.rules import Arity
from rankbox.problems.names import shape_named
from rankbox.study.settings import Settings


@dataclass(frozen=True)
class Cell:
    """One combination of the spec's lists. Its runs differ in their seeds alone."""

    problem: str
    algorithm: str
    n: int
    arity: Arity
    """As in the spec: None is the algorithm's own model."""

    def seed(self, experiment_seed: int, run: int, paired: bool = False) -> int:
        """A run's seed, from what the run is and nothing else. It has 53 bits, as a float does."""
        algorithm, arity = (None, None) if paired else (self.algorithm, self.arity)
        identity = [experiment_seed, self.problem, algorithm, self.n, str(arity), run]
        return int.from_bytes(hashlib.sha256(json.dumps(identity).encode()).digest()[:8]) >> 11

    @property
    def variant(self) -> str:
        """The algorithm, with the arity if the spec set one."""
        return self.algorithm if self.arity is None else f"{self.algorithm}, arity {self.arity}"

    def __str__(self) -> str:
        return f"{self.variant} on {self.problem}, n = {self.n}"


@dataclass(frozen=True)
class Grid:
    models: dict[Cell, Model]
    """The cells that can run."""
    skipped: dict[Cell, str]
    """The others, each with the reason."""
    populations: dict[str, str]
    """For each algorithm that is held to a population, that restriction in words."""
    sources: dict[str, bytes]
    """The user's modules, by their paths within the folders that they came from."""


def grid_of(spec: Spec, folders: Sequence[str]) -> Grid:
    """Load every entry and try every cell, or raise ValueError. It runs in a worker process."""
    with blame(spec.path, "problems"):
        makers = {problem: load_problem(problem) for problem in spec.problems}
    with blame(spec.path, "algorithms"):
        chosen = {algorithm: load_algorithm(algorithm) for algorithm in spec.algorithms}

    @functools.cache
    def check_size(problem: str, n: int) -> None:
        if problem.startswith("pbo:"):
            makers[problem](n, 0)

    models, skipped = {}, {}
    for parts in itertools.product(spec.problems, spec.algorithms, spec.sizes, spec.arities):
        cell = Cell(*parts)
        try:
            check_size(cell.problem, cell.n)
            shape = shape_named(cell.problem, cell.n)
            models[cell] = Settings.checked(shape, chosen[cell.algorithm], arity=cell.arity).model
        except ValueError as error:
            skipped[cell] = str(error)
    if not models:
        raise ValueError(f"{spec.path}: no combination can run: {next(iter(skipped.values()))}")
    has_own_code = any(map(is_users, spec.problems + spec.algorithms))
    populations = {name: str(held) for name in chosen if (held := restriction_of(name))}
    return Grid(models, skipped, populations, _sources(folders) if has_own_code else {})


def file_name(text: str) -> str:
    """As much of a name as is safe in a file's name on every system."""
    return "-".join(re.findall(r"[a-z0-9]+", text.lower()))[:60]


def _sources(folders: Sequence[str]) -> dict[str, bytes]:
    sources = {}
    for name, module in list(sys.modules.items()):
        file, stem = getattr(module, "__file__", None), name.replace(".", "/")
        for folder, path in itertools.product(folders, (f"{stem}.py", f"{stem}/__init__.py")):
            if file and Path(file) == Path(folder, path) and name.split(".")[0] != "rankbox":
                sources[path] = Path(file).read_bytes()
    return sources
