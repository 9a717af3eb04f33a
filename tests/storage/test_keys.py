"""A key gives its setting back exactly, in whatever order a reader meets the keys."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankbox import Integer, Real, When
from rankbox.spaces.given import as_space
from rankbox.storage.keys import codes_of, key_of, table_of

SPACE = {
    "r": Real(0, 1),
    "k": Integer(1, 10**12, log=True),
    "mode": range(300),
    "rate": When("r > 2e-6", Real(1e-3, 1e3, log=True, default=1.0)),
}
SETTINGS = st.fixed_dictionaries(
    {
        "r": st.sampled_from([1e-6, 3e-6, 1e-5, 3e-5]) | st.floats(0, 5e-5),
        "k": st.integers(1, 10**12),
        "mode": st.integers(0, 299),
        "rate": st.floats(1, 1.001),
    }
)


@settings(max_examples=30)
@given(st.lists(SETTINGS, min_size=1, max_size=8))
def test_close_values_come_back_exactly_in_another_order(given):
    writer, reader, in_turn = (as_space(SPACE) for _ in range(3))
    keys = [key_of(writer.codes(setting, "it"), writer) for setting in given][::-1]
    table = table_of(keys, reader)
    assert table.tolist() == [codes_of(key, in_turn).tolist() for key in keys]
    assert [key_of(codes, reader) for codes in table] == keys
    active = [{n: v for n, v in s.items() if n != "rate" or s["r"] > 2e-6} for s in given]
    assert [reader.setting(codes) for codes in table] == active[::-1]


@pytest.mark.parametrize("low", [1e-300, 1e-9, 1.0, 1e12, 1e300])
@pytest.mark.parametrize("log", [False, True])
def test_every_code_of_a_very_narrow_range_has_a_key_that_reads_back(low, log):
    space = as_space({"x": Real(low, low * (1 + 1e-11), log=log)})
    keys = [key_of(np.array([code]), space) for code in range(space.shape.points)]
    assert [key_of(codes, space) for codes in table_of(keys, space)] == keys


def test_keys_have_the_layout_of_the_file():
    assert table_of([b"\xa0\x80"], as_space(9)).tolist() == [[1, 0, 1, 0, 0, 0, 0, 0, 1]]
    space = as_space({"mode": range(300), "r": Real(0, 1)})
    key = struct.pack("<IId", 258, 0, 0.25)
    assert space.setting(codes_of(key, space)) == {"mode": 258, "r": 0.25}
    assert table_of([], space).shape == (0, 2)


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        (b"", "must have 8 bytes"),
        (struct.pack("<IIId", 1, 0, 0, 0.5), "must have 8 bytes"),
        (struct.pack("<IId", 300, 0, 0.5), "beyond its choice's values"),
        (struct.pack("<IId", 1, 0, 1.5), "1.5, outside r's range"),
    ],
)
def test_a_damaged_key_is_refused(key, cause):
    with pytest.raises(ValueError, match=cause):
        codes_of(key, as_space({"mode": range(300), "r": Real(0, 1)}))
