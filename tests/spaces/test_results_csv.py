import csv
import io
import itertools
import math
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox
from rankbox.report.trials_csv import trials_csv
from rankbox.spaces import scales
from rankbox.spaces.given import as_space
from rankbox.spaces.results_csv import read_results
from rankbox.storage.keys import from_key
from rankbox.storage.revisions import stored_space
from rankbox.storage.store import read_rows

SPACE = {"mode": ["fast", "-O2", "café"], "n": range(2000)}
COMMAND = {"answers": "a command's times", "unit": "s"}
AWKWARD = {
    "score": [1, 1.0, True, None],
    "trial": ["", " ", "\t", "-a", "=b", 'c,"d"\n```\n'],
    "score (2)": [(1, 2), Fraction(1, 3), Decimal("0.1"), math.inf, 2**3000],
    "-x": [-1.234, 1e-7, 1234],
    "Phase": [False, True],
    "instance": range(-3, 4),
    "fixed": ["only"],
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "r.csv"

    def read(content, space=SPACE, about=None, **keywords):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        about = {"answers": "scores"} | as_space(space).about() | (about or {})
        return read_results(path, stored_space(about), about, **keywords)

    return read


def scores_of(read, cells, delimiter=";", **keywords):
    text = "".join(f'1{delimiter}"{cell}"\n' for cell in cells)
    return [row.score for row in read(f"x[0]{delimiter}score\n{text}", 1, **keywords).rows]


@pytest.mark.parametrize(
    ("space", "scores"),
    [
        (AWKWARD, [1.234, None, -(10**5000), math.inf, -math.inf, 0.1 + 0.2, 1e-300]),
        (6, [(1, -2.5), (Fraction(1, 3), -math.inf), (2, Decimal("0.1")), (3, timedelta(1, 2))]),
        (6, [Fraction(-1, 3), Fraction(10**30, 7)]),
        (6, [Decimal("0.1234567890123456789012345"), Decimal("1E+400")]),
        (6, [timedelta(seconds=1.5), timedelta(days=-2)]),
        (6, ["-a", "none", ""]),
        (6, [[1, "a"], [2, "b"]]),
        ("-a\n0 | 1\noff | on\nscore\n", [1, 2]),
        ("-a | -b\n-O1 | -O2 | -O3\n-x | -y |\n", [1, 2]),
    ],
    ids=itertools.count(),
)
def test_an_export_is_read_back_whole(tmp_path, space_of, space, scores):
    space = space_of(space, "s.txt") if isinstance(space, str) else space
    answers, study, table = itertools.cycle(scores), tmp_path / "s.db", tmp_path / "t.csv"
    rankbox.minimize(lambda _: next(answers), space, budget=30, study=study, seed=1)
    table.write_bytes(trials_csv(study))
    stored = read_rows(study)
    found = read_results(table, stored.space(), stored.about.entries(None), like=scores[0])
    assert found.notes == []
    for row, trial in zip(found.rows, stored.answers, strict=True):
        assert row.codes.tolist() == from_key(trial.key, stored.space().shape).tolist()
        assert row.score == trial.score
        assert type(row.score) is type(trial.score)
        assert (row.cause is None) == (trial.score is not None)


@settings(max_examples=60)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["Best score", "", ""], []], [["sep=;"]]]),
    header=st.sampled_from([("mode", "n", "score"), (" MODE", "N ", "Score")]),
    order=st.permutations(range(3)),
    mark=st.sampled_from(".,"),
    score=st.floats(allow_nan=False),
)
def test_tables(read, encoding, delimiter, quoting, title, header, order, mark, score):
    cell = repr(score).replace(".", mark)
    rows = [header, ("café", 7, f"0{mark}5"), ("", "", ""), header, (" -O2 ", f"12{mark}0", cell)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([*title, *([row[column] for column in order] for row in rows)])
    found = read(text.getvalue().encode(encoding)).rows
    assert [(row.line - len(title), row.codes.tolist(), row.score) for row in found] == [
        (2, [2, 7], 0.5),
        (5, [1, 12], score),
    ]


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1.234"], ",", [1.234]),
        (["1.234", "0,5"], ";", [1234, 0.5]),
        (["1.234", "0,5"], "\t", [1234, 0.5]),
        (["1,234", "0,125"], ";", [1.234, 0.125]),
        (["1,234", "2.5"], ",", [1234, 2.5]),
        (["1.234", "1,000,000"], ";", [1.234, 1_000_000]),
        (["1 234,5", "1'234.5", "\N{MINUS SIGN}2E3"], ";", [1234.5, 1234.5, -2000]),
    ],
)
def test_other_numbers_settle_the_decimal_mark(read, cells, delimiter, expected):
    assert scores_of(read, cells, delimiter) == expected


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1,234"], ","), (["1,234"], ";"), (["1.234", "7"], ";"), (["1.234", "0,5", "0.5"], ",")],
)
def test_a_number_in_doubt_is_refused(read, cells, delimiter):
    with pytest.raises(ValueError, match=r"line 2, .* may mean 1\.234 or 1234; write 1[.,]2340"):
        scores_of(read, cells, delimiter)


def test_a_command_has_exact_and_finite_scores(read):
    digits = "0.12345678901234567890123456789012345"
    table = read(f"mode,n,score,who\nfast,1,{digits},me\nfast,2,3,me", about=COMMAND)
    assert [repr(row.score) for row in table.rows] == [f"Decimal('{digits}')", "3"]
    assert table.notes[0] == "ignored the column 'who'"
    assert "in s," in table.notes[1]
    for cell in ("inf", "1/3", "(1, 2)", "0:01:02"):
        with pytest.raises(ValueError, match="line 2, column 'score'"):
            scores_of(read, [cell], about=COMMAND)


def test_values_as_people_write_them(read, space_of):
    space = {"a": [False, True], "b": [(1, 2), (3, 4)], "c": [Fraction(1, 3), 0.5], "d": [9]}
    table = read('a, b, c, score\nTRUE, "(3,4)", 1/3, 1\nno, "(1, 2)", .50, 1', space)
    assert [row.codes.tolist() for row in table.rows] == [[1, 1, 0], [0, 0, 1]]
    table = read("-a,-b,score\n-a,-c,1\nOff,1.0,2", space_of("-a\n-b | -c", "s.txt"))
    assert [row.codes.tolist() for row in table.rows] == [[1, 0], [0, 1]]
    steps = space_of("[choices]\nphase = { from = 0.1, to = 2.5, step = 0.05 }")
    assert read("phase;score\n0,3;1", steps).rows[0].codes.tolist() == [4]
    decomposed = read("e\u0301,score\ne\u0301,1", {"é": ["a", "é"]})
    assert decomposed.rows[0].codes.tolist() == [1]
    with pytest.raises(ValueError, match="'1' fits several"):
        read("a,score\n1,1", {"a": [1, "1"]})


def test_metrics_instances_and_failures(read):
    text = ",mode,n,size,cpu,instance,failure\n0,fast,1,10,0.5,7,\n1,fast,1,11,NA,b,\n"
    table = read(text + "2,fast,2,,,,crashed")
    assert [(row.score, row.metrics, row.instance, row.cause) for row in table.rows] == [
        (None, {"size": 10, "cpu": 0.5}, "7", None),
        (None, {"size": 11}, "b", None),
        (None, {}, None, "crashed"),
    ]
    table = read(text, metrics=["size", "wall"])
    assert [row.metrics for row in table.rows] == [{"size": 10}, {"size": 11}]
    assert "'wall'" in table.notes[0]
    assert "'cpu'" in table.notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "is empty"),
        ("fast,1,2", "line 1: there is no header"),
        ("mode,n,score", "line 1: there are no results"),
        ("mode,score\nfast,1", "line 1: there is no column for 'n'"),
        ("mode,n,who\nfast,1,me", "line 1: no column holds the results"),
        ("mode,n,score,score\nfast,1,2,3", "line 1: two columns are named 'score'"),
        ("mode,n,score\n-o2,1,2", "line 2, column 'mode': '-o2' is none .* 'fast', '-O2'"),
        ("mode,n,score\nfast,,2", "line 2, column 'n': the empty cell is none"),
        ("mode;n;score\nfast;1.000;2", "line 2, column 'n': '1.000' may mean"),
        ("mode,n,score\nfast,1,2\n\nfast,1,", "line 4: there is no score"),
        ("mode,n,score,failure\nfast,1,2,crash", "line 2: there is both"),
        ("mode,n,score,who\nfast,1,2,5,", "line 2: the header has 4 cells, and this row 5"),
        ("mode,n,score\nfast,1", "line 2: the header has 3 cells, and this row 2"),
        ("mode,n,score\nfast,1,5 ms", "'5 ms' is no number"),
        ("mode,n,score\nfast,1,(5)", "neither a number nor a tuple"),
        ("mode,n,score\nfast,1,[len('a')]", "neither a number nor a tuple"),
        ("mode,n,score\nfast,1,1e999", "beyond the range"),
        ("mode,n,score\nfast,1,1\nfast,1,[1]", "line 3, .* is a list; write a number"),
        ('mode,n,score\nfast,1,"2\nfast,1,3', "line 2: a quote is never closed"),
        ("```csv\nmode,n,score\nfast,1,2\n```", "line 4: .* backticks"),
    ],
)
def test_refusals_name_the_line_and_the_cause(read, text, message):
    with pytest.raises(ValueError, match=rf"r\.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(("cut", "whole"), [("1", "0"), ("1.0", "0.0"), ("TRUE", "FALSE")])
def test_trials_that_were_cut_short_are_left_out(read, cut, whole):
    table = read(f"mode,n,score,cut\nfast,1,5,{cut}\nfast,2,7,{whole}")
    assert [row.score for row in table.rows] == [7]
    assert table.notes == ["left out 1 trial that was cut short"]


def test_more_values_than_a_real_holds_are_refused_and_none_is_stored(tmp_path, cli, monkeypatch):
    monkeypatch.setattr(scales, "POINTS", 21)
    study, table = tmp_path / "s.db", tmp_path / "t.csv"
    rankbox.Study({"r": rankbox.Real(0, 1)}, study).close()

    def add(values):
        table.write_text("r,score\n" + "".join(f"{value}e-4,1\n" for value in values))
        return " ".join(cli("add", study, table).output.split())

    assert "30 different values, and the limit for this real number is 21" in add(range(1, 31))
    # The two ends have their codes from the start.
    assert "r would have more than the limit of 21 different values" in add(range(1, 21))
    assert "Added 30" in add([*range(1, 16), *(f"{value}.0" for value in range(1, 16))])
    assert "r would have more than the limit of 21 different values" in add(range(16, 21))
    assert len(rankbox.read_study(study).observations) == 30
