"""Related jobs: one GPU kernel on six GPUs.

Their file is not part of rankbox; docs/benchmarks.md credits it.
"""

import csv
import functools
import gzip
import os
from pathlib import Path

from bench.problems.tabular import Tabular

MAKERS = (("A100", "A4000", "A6000"), ("MI250X", "W6600", "W7800"))
GPUS = (*MAKERS[0], *MAKERS[1])


@functools.cache
def kernel_on(gpu: str) -> Tabular:
    path = Path(os.environ["RANKBOX_DATA"], "related", "convolution.csv.gz")
    with gzip.open(path, "rt", newline="") as file:
        rows = list(csv.DictReader(file))
    names = [name for name in rows[0] if name not in GPUS]
    scores = {
        tuple(int(row[name]) for name in names): float(row[gpu]) if row[gpu] else None
        for row in rows
    }
    values = map(sorted, map(set, zip(*scores, strict=True)))
    return Tabular(dict(zip(names, values, strict=True)), scores)
