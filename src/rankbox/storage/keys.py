"""Points as files hold them."""

import math
from collections.abc import Sequence

import numpy as np

from rankbox.model.shape import Codes, Shape
from rankbox.spaces.space import Space

_VALUE = np.dtype("<f8")


def key_of(codes: Codes, space: Space) -> bytes:
    """The same for all points of one setting. A scale has 0 for its code, and its value follows."""
    codes = space.shape.canonical(codes)
    if not (space.scales or space.stored_codes):
        return to_key(codes, space.shape)
    values = [choice.values[codes[position]] for position, choice in space.scales.items()]
    codes = codes.copy()
    codes[list(space.scales)] = 0
    for position, stored in space.stored_codes.items():
        codes[position] = stored[codes[position]]
    values = [math.nan if value is None else value for value in values]
    return to_key(codes, space.shape) + np.array(values, _VALUE).tobytes()


def codes_of(key: bytes, space: Space) -> Codes:
    """A real number that is new to the space is assigned its code, which holds only there."""
    codes: Codes = table_of([key], space)[0]
    return codes


def table_of(keys: Sequence[bytes], space: Space) -> Codes:
    """A row for each key, as `codes_of` would give them in turn."""
    tail = _VALUE.itemsize * len(space.scales)
    table = _from_keys([key[: len(key) - tail] for key in keys], space.shape)
    for position, stored in space.stored_codes.items():
        table[:, position] = np.argsort(stored)[table[:, position]]
    if space.scales:
        values = np.frombuffer(b"".join([key[-tail:] for key in keys]), _VALUE).tolist()
        for index, position in enumerate(space.scales):
            column = values[index :: len(space.scales)]
            table[:, position] = [_code(value, position, space) for value in column]
    return table


def to_key(codes: Codes, shape: Shape) -> bytes:
    """Bits go eight to a byte, the first in the highest place. Other codes are little-endian."""
    return (np.packbits(codes) if shape.is_bits else codes.astype(_width(shape))).tobytes()


def from_key(key: bytes, shape: Shape) -> Codes:
    codes: Codes = _from_keys([key], shape)[0]
    return codes


def _from_keys(keys: Sequence[bytes], shape: Shape) -> Codes:
    width = _width(shape)
    size = (shape.n + 7) // 8 if shape.is_bits else shape.n * width.itemsize
    if odd := set(map(len, keys)) - {size}:
        raise ValueError(f"a stored point must have {size} bytes of codes, but has {min(odd)}")
    rows = np.frombuffer(b"".join(keys), width).reshape(len(keys), size // width.itemsize)
    if shape.is_bits:
        return np.unpackbits(rows, axis=1, count=shape.n)
    if (rows >= shape.sizes).any():
        raise ValueError("a stored point has a code beyond its choice's values")
    return rows.astype(np.int64)


def _code(value: float, position: int, space: Space) -> int:
    choice = space.scales[position]
    if math.isnan(value) and choice.has_unset:
        return 0
    if value not in choice.set_values:
        raise ValueError(f"a stored point has {value}, outside {space.label(position)}'s range")
    return choice.code(value)


def _width(shape: Shape) -> "np.dtype[np.unsignedinteger]":
    """The least of 1, 2, 4 and 8 bytes that holds every code."""
    highest = 1 if shape.is_bits else int(shape.sizes.max()) - 1
    return np.min_scalar_type(highest).newbyteorder("<")
