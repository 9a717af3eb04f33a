"""One `cv_results_` from the rounds of a search, each of which has its own."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import rankdata


class Round(NamedTuple):
    candidates: Sequence[dict[str, Any]]
    results: Mapping[str, Any]
    """Empty if every fit has failed."""


def joined(rounds: Sequence[Round], error_score: float) -> dict[str, Any]:
    """At least one round has results."""
    candidates = [params for own in rounds for params in own.candidates]
    keys = next(own.results for own in rounds if own.results)
    found: dict[str, Any] = {}
    for key in (key for key in keys if not key.startswith("param_")):
        if key == "params":
            names = dict.fromkeys(name for params in candidates for name in params)
            found |= {f"param_{name}": _masked(name, candidates) for name in names}
            found[key] = candidates
        elif key.startswith("rank_"):
            means = found[f"mean_{key.removeprefix('rank_')}"]
            found[key] = rankdata(np.where(np.isnan(means), np.inf, -means), "min").astype(np.int32)
        else:
            found[key] = np.concatenate([_column(own, key, error_score) for own in rounds])
    return found


def _column(own: Round, key: str, error_score: float) -> Any:
    if own.results:
        return own.results[key]
    scores = np.full(len(own.candidates), error_score, float)
    if key.partition("_")[2] in ("fit_time", "score_time"):
        return np.zeros_like(scores)
    return scores - scores if key.startswith("std_") else scores  # NaN stays NaN.


def _masked(name: str, candidates: Sequence[dict[str, Any]]) -> "np.ma.MaskedArray[Any, Any]":
    """Numbers keep a type of numbers, as in scikit-learn's own searches."""
    values = {i: params[name] for i, params in enumerate(candidates) if name in params}
    are_numbers = all(
        isinstance(own, int | float | np.number | np.bool_) for own in values.values()
    )
    kind = np.array(list(values.values())).dtype if are_numbers else np.dtype(object)
    column = np.zeros(len(candidates), kind)
    for index, value in values.items():
        column[index] = value
    return np.ma.MaskedArray(column, [name not in params for params in candidates])
