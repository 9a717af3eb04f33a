"""A run on bits that needs no history: the function answers the oracle directly."""

import logging
from collections.abc import Callable
from typing import Any

from rankbox.model.bits import Point
from rankbox.model.oracle import Oracle
from rankbox.model.scores import Doubts
from rankbox.problems.base import on_points
from rankbox.spaces.space import ArraySpace, Space
from rankbox.study.budget import Clock
from rankbox.study.progress import (
    LOG,
    explain,
    how_to_catch,
    progress_line,
    reporting_interrupt,
    standing,
)
from rankbox.study.result import Result
from rankbox.study.settings import Settings


def run_plainly(f: Callable[[Any], Any], settings: Settings, progress: bool) -> Result:
    space, evaluate = settings.space, _on_points(f, settings.space)
    oracle, doubts = settings.oracle(), Doubts(is_thrifty=settings.algorithm.name != "auto")
    is_late = Clock(settings.seconds, has_begun=True).is_late if settings.seconds else None

    def describe() -> str:
        return standing(oracle.queries, oracle.budget, oracle.best_score)

    def result() -> Result:
        found = oracle.result()
        return Result(**vars(found) | {"x": space.setting(found.x)})

    if is_logged := LOG.isEnabledFor(logging.INFO):
        evaluate = _logging(evaluate, oracle, describe)
    try:
        with reporting_interrupt(result, None), progress_line(describe, progress):
            oracle.run(evaluate, doubts, is_late)
    except Exception as error:
        if oracle.has_raised:
            x = space.setting(space.shape.unpack(oracle.pending[0]))
            explain(error, [x], None, result, how_to_catch(error), None)
        raise
    if is_logged:
        LOG.info("%s", describe())
    return result()


def _logging(
    evaluate: Callable[[Point], Any], oracle: Oracle, describe: Callable[[], str]
) -> Callable[[Point], Any]:
    """After 1, 2, 4, ... trials, since there may be millions."""

    def logged(point: Point) -> Any:
        if oracle.queries.bit_count() == 1:
            LOG.info("%s", describe())
        return evaluate(point)

    return logged


def _on_points(f: Callable[[Any], Any], space: Space) -> Callable[[Point], Any]:
    shape = space.shape
    if isinstance(space, ArraySpace) and shape.is_bits and space.dtype == "uint8":
        return on_points(f, shape.n)
    return lambda point: f(space.setting(shape.unpack(point)))
