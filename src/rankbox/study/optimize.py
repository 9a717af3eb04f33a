"""`maximize` and `minimize`: run an algorithm on a Python function."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from rankbox.model.bits import Bits
from rankbox.model.oracle import Result
from rankbox.model.rules import Arity
from rankbox.model.scores import Score
from rankbox.problems.base import on_points
from rankbox.study.settings import AnyAlgorithm, Settings


def _optimizer(direction: str) -> Callable[..., Result]:
    def optimize(
        f: Callable[[Bits], Any],
        n: int,
        algorithm: AnyAlgorithm = "auto",
        budget: int | None = None,
        target: Score = None,
        seed: int | None = None,
        arity: Arity = None,
        *,
        x0: ArrayLike | None = None,
        noisy: bool = False,
    ) -> Result:
        if not callable(f):
            raise TypeError(f"f must be a function of an array of bits, not {f!r}")
        settings = Settings.checked(
            n, algorithm, direction=direction, budget=budget, target=target, seed=seed,
            arity=arity, x0=x0, noisy=noisy,
        )  # fmt: skip
        evaluate = on_points(f, settings.n)
        oracle = settings.oracle()
        oracle.run(evaluate)
        return oracle.result()

    return optimize


maximize = _optimizer("maximize")
minimize = _optimizer("minimize")
