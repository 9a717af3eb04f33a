import json
import re
from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankbox.commands.reading import Reader
from rankbox.commands.scoring import Scoring
from rankbox.storage.about import NUMBERS
from rankbox.study.history import about_of
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings
from rankbox.study.units import UnitError, shown_unit


def numbers(output, *needed, reader=None):
    return {name: own.number for name, own in (reader or Reader()).read_all(output, needed).items()}


def scored(outputs, reader=None, aim="score"):
    """The metrics of trials that printed these, all that was said, and the study's `about`."""
    settings = Settings.checked(8, direction="minimize", minimize=[aim], seed=1)
    loop = Loop(settings, None, replace(about_of(settings), answers=NUMBERS, command=["run"]))
    said, found = [], []
    scoring = Scoring(loop, said.append)
    for output in outputs:
        found.append(scoring.metrics((reader or Reader()).read_all(output, [aim]), "run"))
        loop.tell(loop.ask().number, found[-1])
    return found, "\n".join([*said, *scoring.closing_notes()]), loop.history.about


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.text('{}"\\\n a1'), st.text('{}"\\\n a'), st.integers(), st.sampled_from([None, 2]))
def test_json_is_found_after_any_log(log, text, number, indent):
    document = json.dumps({"note": text, "a": {"b": number}, "end": text}, indent=indent)
    assert numbers(f"{log}{document}\r\n", "a.b")["a.b"] == number


def test_values_of_json_are_exact_and_lists_count_where_needed():
    output = '{"x": 0.10000000000000000001, "ok": true, "t": "12 ms", "v": "1.2.3", "r": [3, 4]}'
    exact = Decimal("0.10000000000000000001")
    assert numbers(output, "r.0") == {"x": exact, "ok": 1, "t": 12, "r.0": 3, "score": 4}


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ('{"size": null}', "no number for size"),
        ('{"size": NaN}', "NaN|nan"),
        ('{"bytes": 1}', "no size in its JSON, which has bytes"),
        ('{"size": 1} done', "no valid JSON object at the end"),
    ],
)
def test_only_a_needed_metric_fails_a_trial(output, cause):
    assert "size" not in numbers(output)
    with pytest.raises(ValueError, match=cause):
        numbers(output, "size")


def test_the_score_stays_the_last_number_unless_other_keys_are_needed():
    output = '{"score": 7, "runs": 3}'
    found, said, _ = scored([output])
    assert found[0]["score"] == 3
    pattern = re.compile(re.search("--score '(.*)'", said)[1])
    assert Reader(pattern).read(output).number == 7
    assert numbers(output, "score", "runs")["score"] == 7


def test_each_metric_has_its_own_unit_and_only_the_goal_stops_a_run():
    reader = Reader(metrics={"size": re.compile(r"size (\S+)"), "t": re.compile(r"t=(\S+)")})
    outputs = ["size 2 kB t=5ms", "size 1 MB t=1s", "size 3 kB t=4%"]
    found, _, about = scored(outputs, reader, "size")
    assert [(own["size"], own.get("t")) for own in found] == [(2, 5), (1000, 1000), (3, None)]
    assert [shown_unit(about, name) for name in (None, "t", "cpu")] == [" kB", " ms", " s"]
    with pytest.raises(UnitError, match="--metric t="):
        scored(outputs, reader, "t")


def test_columns_are_not_joined_without_a_word():
    found, _, _ = scored(["sort,4,1950.5", "sort,8,510.5"])
    assert [own["score"] for own in found] == [Decimal("1950.5"), Decimal("510.5")]
    for outputs in (["4,1950.5", "8,510.5"], ["8,510.5", "4,1950.5"]):
        assert "if the comma parts columns" in scored(outputs)[1]
    assert "Warning" not in scored(["a=1,950.5", "a=510.5", "n=3,a=8,510.5"])[1]


def test_a_group_named_unit_is_converted():
    reader = Reader(re.compile(r"\((?P<unit>\w+)\): avg=([\d.]+)"))
    found, said, _ = scored(["clat (usec): avg=950.2", "clat (nsec): avg=2300.5"], reader)
    assert [own["score"] for own in found] == [Decimal("950.2"), Decimal("2.3005")]
    assert "Warning" not in said


@pytest.mark.parametrize("form", ["clat ({}): min=1, avg=9", "(time in {})\nsort 9", "time_{} 9"])
def test_a_unit_that_changes_near_the_number_is_warned_of(form):
    assert "is us, where it was ms" in scored([form.format("ms"), form.format("us")])[1]
    assert "Warning" not in scored([form.format("ms"), form.format("msec")])[1]


def test_scores_that_all_tie_are_questioned():
    assert "Is that the right number?" in scored(["3 ms, 10 runs"] * 4)[1]
    assert "right number" not in scored(["10 runs"] * 3 + ["11 runs"])[1]


@pytest.mark.parametrize(
    ("output", "name", "number"),
    [
        ('[\n  {"avg_ts": 5.5},\n  {"avg_ts": 7}\n]\n', "avg_ts", 7),
        ('[{"avg_ts": 5.5}, {"avg_ts": 7}]', "0.avg_ts", Decimal("5.5")),
        ('{"size": 1}\n{"size": 2}\nbuild: 3f2a (4567)\n', "size", 2),
        ('log\n[{"a": {"b": 3}}]\r\ndone [ok]\n[1]\n', "a.b", 3),
    ],
)
def test_json_may_be_an_array_and_have_lines_after_it(output, name, number):
    assert numbers(output, name)[name] == number


@pytest.mark.parametrize(
    "output", ['{"size": 1}\n{"error": "full"}\nbye', '{"a": {"size": 1}\n"b": 2 2}']
)
def test_no_earlier_or_inner_object_stands_in_for_the_last(output):
    with pytest.raises(ValueError, match=r"no size|no valid JSON"):
        numbers(output, "size")


def test_a_padded_unit_converts_and_a_study_that_missed_it_goes_on():
    found, _, _ = scored(["880.0  elem/s", "1.400 Kelem/s"])
    assert [own["score"] for own in found] == [880, 1400]
    # The first output of each gives the unit that the last release stored for the second.
    found, _, _ = scored(["880", "890  elem/s"])
    assert [own["score"] for own in found] == [880, 890]
    found, _, _ = scored(["avg:38 min", "avg:39 min:31"], Reader(re.compile(r"avg:(\d+)")))
    assert [own["score"] for own in found] == [38, 39]
