import re
import time
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankbox.commands.reading import Reader
from rankbox.study.units import UnitError, converted

PLAIN, COMMA = Reader(), Reader(decimal_comma=True)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)


@pytest.mark.parametrize(
    ("output", "number"),
    [
        ("run 3 of 4\ntook 12.50ms\n\ndone.", "12.50"),
        ("loss=-1e-400.", "-1e-400"),
        ("0.10000000000000000001", "0.10000000000000000001"),
        (f"{2**100 + 1}", 2**100 + 1),
        ("size: 1,234,567 bytes", 1234567),
        ("1'234'567.5", "1234567.5"),
        ("3,14,15", 15),
        ("17 on x86_64, see info", 17),
        ("step-5", 5),
        ("wait...7", 7),
        ("at 0x1F", 31),
        ("0:58.30", "58.30"),
        ("0.01user 1:02.10elapsed", "62.10"),
        ("1:02:03", 3723),
        ("2-01:00:00", 176400),
        ("localhost:8080 3:456", 456),
        ("real\t0m1.234s", "1.234"),
        ("real\t1m1,234s", "61.234"),
        ("took 1m2.5s", "62.5"),
        ("1h2m3s", 3723),
        ("2 minutes and 3 seconds", 123),
        ("1 h, 30 min", 5400),
        ("1s 200ms", "1.2"),
        ("5 ms, 7 ms", 7),
        ("1 s 2500 ms", 2500),
        ("1.5D+03", 1500),
        ("-0.25d-01", "-0.025"),
        ("1.25D3", 1250),
        ("1_000_000", 1000000),
        ("\x1b[32m42\x1b[0m", 42),
        ("42\x1b[38:5:196m", 42),
        ("\x1b742\x1b8", 42),
        ("42\x1b[2 q", 42),
        ("42\x1b]0;job 7\x07\x1b(B", 42),
        ("\x1b]8;;file:///1\x1b\\42\x1b]8;;\x1b\\", 42),
        ("10\x1b[2K\x1b[1G42", 42),
        ("10\r42", 42),
        pytest.param("8\n" + "no number here\n" * 1000, 8, id="long"),
    ],
)
def test_the_last_number_is_read_exactly(output, number):
    reading = PLAIN.read(output)
    assert (reading.number, reading.doubt) == (Decimal(number), None)


@pytest.mark.parametrize(
    ("output", "shown"), [("1.5D+03", "1500"), ("2.50", "2.50"), ("1e300", "1E+300")]
)
def test_an_exponent_is_shown_only_where_the_digits_are_too_many(output, shown):
    assert str(PLAIN.read(output).number) == shown


@pytest.mark.parametrize(
    "output", ["", "done", "epoch 3: loss NaN", "1 -inf", "1e" + "9" * 30, "1e999999999"]
)
def test_what_is_no_score(output):
    with pytest.raises(ValueError, match="printed"):
        PLAIN.read(output)


@pytest.mark.parametrize(
    ("output", "without", "number"),
    [
        ("1,90", 90, "1.90"),
        ("t = -2,05 s", 5, "-2.05"),
        ("0,950", 950, "0.950"),
        ("1.234,5", 5, "1234.5"),
        ("1 234,5", 5, "1234.5"),
        ("1:02,10", 10, "62.10"),
        ("1,5e-3", Decimal("5e-3"), "0.0015"),
    ],
)
def test_a_decimal_comma_needs_its_flag(output, without, number):
    assert PLAIN.read(output).number == without
    assert "--decimal-comma" in PLAIN.read(output).doubt[1]
    assert (COMMA.read(output).number, COMMA.read(output).doubt) == (Decimal(number), None)


@pytest.mark.parametrize("output", ["12.3 ms ±   0.4 ms", "5 +/- 1", "45/50", "1 234 567"])
def test_the_end_of_something_longer_is_doubted(output):
    assert "--score" in PLAIN.read(output).doubt[1]


@pytest.mark.parametrize(
    ("pattern", "number", "unit"),
    [
        (r"mean (\S+)", "1.5", "s"),
        (r"^(mean) (?P<score>[\d.]+)", "1.5", "s"),
        (r"max \S+", 62, "s "),
        (r"none (\d)|of (\d)", 7, "runs"),
    ],
)
def test_a_pattern_picks_the_number_in_its_last_match(pattern, number, unit):
    reading = Reader(re.compile(pattern, re.M)).read("mean 9 s\nmean 1.5 s, max 1:02 of 7 runs")
    assert (reading.number, reading.unit) == (Decimal(number), unit)
    assert reading.line == "mean 1.5 s, max 1:02 of 7 runs"


def in_first_unit(first, later):
    reading = PLAIN.read(later)
    return converted(reading.number, reading.unit, PLAIN.read(first).unit)


@pytest.mark.parametrize(
    ("first", "later", "number"),
    [
        ("950 ms", "1.2 s", 1200),
        ("1.2s", "950ms", "0.95"),
        ("900 µs", "1m2s", 62_000_000),
        ("2 minutes", "30 secs", "0.5"),
        ("58.30 total", "1:02.10 total", "62.10"),
        ("1:02.10", "58.30", "58.30"),
        ("950 ms", "1:00", 60000),
        ("950 kB", "1.2 MB", 1200),
        ("950 KiB", "1.5 MiB", 1536),
        ("950 bytes", "1.2KB", 1200),
        ("950 kb", "1.2 mb", 1200),
        ("950", "1.2k", 1200),
        ("950K\tout.o", "1.2M\tout.o", 1200),
        ("950 total", "1.2M total", 1200000),
        ("950 MB/s", "1.2 GB/s", 1200),
        ("950 Mbps", "1.2 Gbit/s", 1200),
        ("950 req/s", "1.2k req/s", 1200),
        ("950 ns/op", "1.2 us/op", 1200),
        ("10 it/s", "120 it/min", 2),
        ("2.5it/s", "2.0s/it", "0.5"),
        ("950 MFLOPS", "1.2 GFLOPS", 1200),
        ("950 mW", "1.2 W", 1200),
        ("3 errors", "1 error", 1),
        ("3 passed", "4 failed", 4),
        ("3 misses", "4", 4),
        ("3 ms", "0", 0),
    ],
)
def test_scores_come_in_the_first_trials_unit(first, later, number):
    assert in_first_unit(first, later) == Decimal(number)


@pytest.mark.parametrize(
    ("first", "later"),
    [("5 ms", "5 MB"), ("5 MB/s", "5 MB"), ("5 ms", "5"), ("5", "5 s"), ("5 s", "5 errors")],
)
def test_other_units_are_refused(first, later):
    with pytest.raises(UnitError, match="first trial"):
        in_first_unit(first, later)


PIECES = [*"0123456789.,:_-+eEdDx /'\n\r%±", "\x1b", "\x1b[", "m", "s", "ms", "h", "k", "B", "nan"]
outputs = st.lists(st.sampled_from(PIECES) | st.characters(), max_size=20).map("".join)


@seeded
@given(outputs, outputs, st.sampled_from([PLAIN, COMMA, Reader(re.compile(r"(.)\S*"))]))
def test_any_output_gives_a_number_or_one_clear_error(first, later, reader):
    try:
        unit, reading = reader.read(f"{first} 1{first}").unit, reader.read(later)
        answer = converted(reading.number, reading.unit, unit)
    except ValueError as error:
        answer = str(error)
    if isinstance(answer, str):
        assert answer.startswith(("printed ", "its score has "))
    else:
        assert Decimal(answer).is_finite()


@seeded
@given(st.integers(0, 10**9), st.sampled_from(["", "\x1b[1;31m", "\x1b[2 q", "\x1b8", "took "]))
def test_a_time_is_the_same_however_it_is_printed(milliseconds, noise):
    minutes, rest = divmod(milliseconds, 60_000)
    seconds = Decimal(rest).scaleb(-3)
    for text in (
        f"{milliseconds:,} ms",
        f"{milliseconds:_}ms",
        f"{milliseconds:.9E} ms".replace("E", "D"),
        f"{minutes}m{seconds}s",
        f"{minutes // 60}:{minutes % 60:02}:{seconds:06}",
    ):
        assert Fraction(in_first_unit("1 s", f"{noise}{text}\n{noise}")) * 1000 == milliseconds


@pytest.mark.parametrize(
    "piece", ["1", "1,", "1:11", "1m", "1 s, ", "\x1b[", "\x1b]", "\x1b[1", "."]
)
def test_the_time_to_read_is_linear(piece):
    started = time.process_time()
    assert PLAIN.read(piece * 50_000 + "\n7").number == 7
    assert time.process_time() - started < 5  # Quadratic time would be minutes.


@pytest.mark.parametrize(
    ("output", "pattern", "number", "unit"),
    [
        ("2.450.300  cycles", None, 2450300, ""),
        ("1.234.567,5 ms", None, Decimal("1234567.5"), "ms"),
        ("880.0  elem/s", None, 880, "elem/s"),
        ("12.5\tMB", None, Decimal("12.5"), "MB"),
        ("17   passed", None, 17, ""),
        ("average:38.2 min:31.0", r"average:(\S+)", Decimal("38.2"), ""),
        ("avg 38.2  min 31.0  max 40", r"avg (\S+)", Decimal("38.2"), ""),
        ("n=7 s=3", r"n=(\d+)", 7, ""),
        ("took 38.2 min", None, Decimal("38.2"), "min"),
        ("took 5 ms: 3 items", r"took (\d+)", 5, "ms"),
    ],
)
def test_dots_between_thousands_padded_units_and_labels(output, pattern, number, unit):
    reading = Reader(pattern and re.compile(pattern)).read(output)
    assert (reading.number, reading.unit) == (number, unit)


def test_dots_between_thousands_ask_for_the_option_that_reads_small_numbers_alike():
    assert "--decimal-comma" in PLAIN.read("2.450.300  cycles").doubt[1]
    readings = [COMMA.read(f"{text}  cycles") for text in ("2.450.300", "870.120")]
    assert [(own.number, own.doubt) for own in readings] == [(2450300, None), (870120, None)]


def test_a_reader_comes_back_from_its_options():
    patterns = {"a.b": re.compile("x=(1)", re.MULTILINE)}
    for reader in (PLAIN, Reader(re.compile("--stderr", re.MULTILINE), True, patterns, False)):
        assert Reader.of_options(reader.options()) == reader
    assert Reader.of_options(["--stderr"]).reads_errors
