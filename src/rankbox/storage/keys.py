"""Points as files hold them."""

import numpy as np

from rankbox.model.shape import Codes, Shape


def to_key(codes: Codes, shape: Shape) -> bytes:
    """Bits go eight to a byte, the first in the highest place. Other codes are little-endian."""
    return (np.packbits(codes) if shape.is_bits else codes.astype(_width(shape))).tobytes()


def from_key(key: bytes, shape: Shape) -> Codes:
    if shape.is_bits:
        if len(key) != (shape.n + 7) // 8:
            raise ValueError(f"a stored point must be {shape.n} bits, but has {len(key)} bytes")
        return np.unpackbits(np.frombuffer(key, np.uint8), count=shape.n)
    return shape.checked(np.frombuffer(key, _width(shape)).astype(np.int64), "a stored point")


def _width(shape: Shape) -> str:
    """The least of 1, 2, 4 and 8 bytes that holds every code."""
    return f"<u{np.min_scalar_type(int(shape.sizes.max()) - 1).itemsize}"
