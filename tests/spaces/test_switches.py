import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankbox.spaces.switches import read_switches

EXPECTED = [(["-O2"], ["-O0"]), (["-Wl,--gc-sections"], []), (["--param", "café=a b"], [])]
ROWS = [("-O2", "-O0"), ("-Wl,--gc-sections", ""), ('--param café="a b"', "")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("switches")

    def read(content, name="s.txt"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return [(s.arguments(True), s.arguments(False)) for s in read_switches(folder / name)]

    return read


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_plain_text(read, encoding, newline):
    text = '# on, off\n\n -O2\xa0|-O0 \n-Wl,--gc-sections  # why | not\n--param\tcafé="a b" |'
    assert read(text.replace("\n", newline).encode(encoding)) == EXPECTED


@settings(max_examples=150)
@given(
    encoding=st.sampled_from(ENCODINGS),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["Flags, turned on or off", "", ""], []], [["sep=;"]]]),
    header=st.sampled_from([("on", "off", "name"), (" ON", "Off ", "Notes")]),
    order=st.permutations(range(3)),
    name=st.sampled_from(["s.csv", "s.TSV", "s.txt"]),
)
def test_tables(read, encoding, delimiter, quoting, title, header, order, name):
    rows = [header, *((f" {on} ", off, "a; b, c") for on, off in ROWS)]
    rows.insert(2, ("", "", ""))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([*title, *([row[column] for column in order] for row in rows)])
    assert read(text.getvalue().encode(encoding), name) == EXPECTED


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("-Wl,on", ["-Wl,on"]),
        ("mode=auto,on", ["mode=auto,on"]),
        ("--colour=#fff", ["--colour=#fff"]),
        ("-DX='a | #b'", ["-DX=a | #b"]),
        (r"/I C:\include $(x);", ["/I", r"C:\include", "$(x);"]),
        ("On\n-Wl,-s", ["-Wl,-s"]),
        ("# привет мир\n-a".encode("cp1251"), ["-a"]),
    ],
)
def test_what_only_looks_like_syntax(read, text, arguments):
    assert read(text) == [(arguments, [])]


def test_a_plain_line_with_the_word_on_swallows_no_earlier_switch(read):
    assert len(read("music\nlights, on\non\nfan")) == 4


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "s.txt", "is empty"),
        ("# nothing\n", "s.txt", "is empty"),
        ("on,off\n", "s.csv", "is empty"),
        ("-a 1\n\n-b\n-a  1 | -c", "s.txt", "line 4: -a 1 repeats line 1"),
        ('Title\non,name\n-a,"x\ny"\n-a,z', "s.csv", "line 5: -a repeats line 3"),
        ("-a\n| -b", "s.txt", "line 2: the switch has no text for on"),
        ("flag,off\n-a,-b", "s.csv", "a column named on"),
        ("on,ON\n-a,-b", "s.csv", "line 1: two columns"),
        ("on,off\n-Wl,-s,-b", "s.csv", "line 2: more cells"),
        ('on,off\n"-a,\n-b,', "s.csv", "line 2: a quote is never closed"),
        ("on,off\n#NAME?,", "s.csv", "line 2: a spreadsheet"),
        (b"PK\3\4\0\0" + bytes(range(256)), "s.xlsx", "not plain text"),
        ("-a\nпривет".encode("cp1251"), "s.txt", "line 2: this is neither"),
        pytest.param("-a\n" * 400_000, "s.txt", "limit of 1,000,000 bytes", id="bytes"),
        pytest.param("a" * 10_001, "s.txt", "line 1: longer than", id="line"),
        pytest.param("\n".join(map(str, range(10_001))), "s.txt", "10,000 switches", id="count"),
    ],
)
def test_refusals_name_the_cause(read, content, name, message):
    with pytest.raises(ValueError, match=message):
        read(content, name)
