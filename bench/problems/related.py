"""Two families of related jobs: one GPU kernel on six GPUs, and small networks on eight data sets.

Their files are not part of rankbox; docs/earlier.md credits them.
"""

import csv
import functools
import gzip
import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

import rankbox
from bench.problems.tabular import Setting, Tabular

MAKERS = (("A100", "A4000", "A6000"), ("MI250X", "W6600", "W7800"))
GPUS = (*MAKERS[0], *MAKERS[1])

DATA_SETS = (1, 6, 10, 14, 18, 24, 28, 35)
NETWORK = {
    "batch size": rankbox.Integer(16, 512, log=True),
    "learning rate": rankbox.Real(1e-4, 0.1, log=True),
    "momentum": rankbox.Real(0.1, 0.99),
    "weight decay": rankbox.Real(1e-5, 0.1),
    "layers": rankbox.Integer(1, 5),
    "units": rankbox.Integer(64, 1024, log=True),
    "dropout": rankbox.Real(0, 1),
}
_LAST_EPOCH, _LOSS = 51, 2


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


def validation_loss(data_set: int, setting: Setting) -> float:
    """After the whole training."""
    inputs = {
        "x_cat": np.array([[data_set]], np.int32),
        "x_cont": np.array([[_LAST_EPOCH, *(setting[name] for name in NETWORK)]], np.float32),
    }
    return float(_networks().run(None, inputs)[0][0, _LOSS])


def least_loss(data_set: int) -> float:
    """As far as three long runs of differential evolution find it."""
    ranges = NETWORK.values()

    def loss(point: np.ndarray) -> float:
        values = (np.exp(at) if own.log else at for at, own in zip(point, ranges, strict=True))
        kept = (
            round(x) if isinstance(own, rankbox.Integer) else x
            for x, own in zip(values, ranges, strict=True)
        )
        return validation_loss(data_set, dict(zip(NETWORK, kept, strict=True)))

    ends = [np.log([own.low, own.high]) if own.log else (own.low, own.high) for own in ranges]
    return min(
        differential_evolution(loss, ends, maxiter=150, tol=1e-4, seed=seed, polish=False).fun
        for seed in range(3)
    )


@functools.cache
def _networks() -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    path = Path(os.environ["RANKBOX_DATA"], "lcbench", "model.onnx")
    return onnxruntime.InferenceSession(path, options)
