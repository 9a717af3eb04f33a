"""scikit-learn's `param_distributions` as a space."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rankbox.spaces.compounds.compound import Items
from rankbox.spaces.ranges import Integer, Real, When
from rankbox.spaces.results_header import distinct

_QUANTILES = 4096
"""Of a distribution. They are closer than a search can tell, and none is an end of its range."""
_DRAWS = 256
"""Of an object that can only be drawn from."""
_WHICH = "which_dict"


class Grid:
    """Of several dicts, a choice picks one. Those that give a parameter alike share its choice."""

    def __init__(self, given: object, rng: np.random.RandomState) -> None:
        dicts = [given] if isinstance(given, Mapping) else given
        if not (isinstance(dicts, list | tuple) and dicts and all(map(_is_dict, dicts))):
            raise TypeError(f"param_distributions is a dict or a list of dicts, not {given!r}")
        variants: dict[tuple[str, object], tuple[Any, list[str]]] = {}
        for number, own in enumerate(dicts):
            for name in sorted(own):
                values = _values(name, own[name], rng)
                key = tuple(map(_key, values)) if isinstance(values, list) else _key(values)
                variants.setdefault((name, key), (values, []))[1].append(str(number))
        choices = distinct([name for name, _ in variants], [_WHICH])
        self._parameters = {choice: own[0] for choice, own in zip(choices, variants, strict=True)}
        self.space: dict[str, Any] = {_WHICH: list(map(str, range(len(dicts))))}
        for choice, (values, users) in zip(choices, variants.values(), strict=True):
            is_common = len(users) == len(dicts)
            self.space[choice] = values if is_common else When(f"{_WHICH} in {users}", values)

    def params(self, setting: Mapping[str, Any]) -> dict[str, Any]:
        return {name: setting[own] for own, name in self._parameters.items() if own in setting}


def _is_dict(given: object) -> bool:
    return isinstance(given, Mapping) and all(isinstance(name, str) for name in given)


def _values(name: str, given: Any, rng: np.random.RandomState) -> Any:
    """The search moves along a list by position, so a log-uniform's quantiles are a log scale."""
    if isinstance(given, When):
        return When(given.condition, _values(name, given.values, rng))
    if isinstance(given, Real | Integer | Items | range):
        return given
    if hasattr(given, "ppf") and hasattr(given, "rvs"):
        quantiles = np.unique(given.ppf((np.arange(_QUANTILES) + 0.5) / _QUANTILES))
        if not np.isfinite(quantiles).all():
            raise ValueError(
                f"the distribution of {name} has no finite values; check its arguments"
            )
        is_whole = isinstance(given.rvs(random_state=rng), numbers.Integral)
        return quantiles.astype(int if is_whole else float).tolist()
    if hasattr(given, "rvs"):
        given = [given.rvs(random_state=rng) for _ in range(_DRAWS)]
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"{name} takes a list of values or a distribution, not {given!r}")
    return list({_key(value): value for value in given}.values())


def _key(value: object) -> object:
    """1 and 1.0 are a count and a share to scikit-learn, so they differ."""
    try:
        hash(value)
    except TypeError:
        return repr(value) if isinstance(value, dict | list) else id(value)
    return type(value), value
