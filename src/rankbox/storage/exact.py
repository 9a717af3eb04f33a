"""Scores as JSON text that loses nothing. Reading one never runs code."""

import json
import math
from collections.abc import Callable, Mapping
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rankbox.model.scores import Score

_STORABLE = (int, float, Fraction, Decimal, timedelta, str, tuple, list)
_READERS: dict[str, Callable[[Any], Score]] = {
    "int": lambda digits: int(digits, 16),
    "float": float,
    "fraction": lambda parts: Fraction(*parts),
    "decimal": Decimal,
    "timedelta": lambda parts: timedelta(*parts),
    "tuple": tuple,
}


def encode(score: Score) -> str:
    return json.dumps(_tagged(score))


def decode(text: str) -> Score:
    return _untagged(json.loads(text))


def encode_named(scores: Mapping[str, Score]) -> str:
    return json.dumps({name: _tagged(score) for name, score in scores.items()})


def decode_named(text: str) -> dict[str, Score]:
    return {name: _untagged(tagged) for name, tagged in json.loads(text).items()}


def _untagged(tagged: object) -> Score:
    if isinstance(tagged, dict):
        [(kind, content)] = tagged.items()
        return _READERS[kind](_untagged(content))
    return list(map(_untagged, tagged)) if isinstance(tagged, list) else tagged


def _tagged(score: Score) -> object:
    """Plain JSON where that is exact, and otherwise `{type: content}`."""
    if score is None:
        return None
    # A subclass with an order of its own would come back with its parent's.
    if not any(isinstance(score, kind) and type(score).__lt__ is kind.__lt__ for kind in _STORABLE):
        raise TypeError(
            f"a study file cannot store a score of type {type(score).__name__}; use "
            f"{', '.join(kind.__name__ for kind in _STORABLE)}, or None for a failure"
        )
    match score:
        case int() if score.bit_length() > 63:
            return {"int": hex(score)}  # Python limits the length of decimal digits only.
        case float() if math.isinf(score):
            return {"float": str(score)}
        case Fraction():
            return {"fraction": [_tagged(int(part)) for part in score.as_integer_ratio()]}
        case Decimal():
            return {"decimal": str(score)}
        case timedelta():
            return {"timedelta": [score.days, score.seconds, score.microseconds]}
        case tuple():
            return {"tuple": [_tagged(part) for part in score]}
        case list():
            return [_tagged(part) for part in score]
    return score
