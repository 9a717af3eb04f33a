"""Small networks on eight data sets, as YAHPO Gym's model of LCBench predicts their training.

The model is not part of rankbox; docs/benchmarks.md credits it.
"""

import functools
import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

import rankbox
from bench.problems.tabular import Setting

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
EPOCHS = range(2, 52)
_LOSS = 2


def learning_curve(data_set: int, setting: Setting, epochs: range = EPOCHS) -> list[float]:
    """The validation loss after each of these epochs."""
    rows = [[epoch, *(setting[name] for name in NETWORK)] for epoch in epochs]
    inputs = {"x_cat": np.full((len(rows), 1), data_set, np.int32), "x_cont": np.float32(rows)}
    return _networks().run(None, inputs)[0][:, _LOSS].tolist()


def least_loss(data_set: int) -> float:
    """As far as three long runs of differential evolution find it."""
    ranges = NETWORK.values()

    def loss(point: np.ndarray) -> float:
        values = (np.exp(at) if own.log else at for at, own in zip(point, ranges, strict=True))
        kept = (
            round(x) if isinstance(own, rankbox.Integer) else x
            for x, own in zip(values, ranges, strict=True)
        )
        return learning_curve(data_set, dict(zip(NETWORK, kept, strict=True)), EPOCHS[-1:])[0]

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
