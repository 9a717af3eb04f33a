"""Files in each released format still open. The dumps beside this file are never edited."""

import contextlib
import math
import sqlite3
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import rankbox
from rankbox import lab
from rankbox.report.trials_csv import trials_csv
from rankbox.storage.store import FORMAT, read_rows

STUDIES = sorted(dump.stem for dump in Path(__file__).parent.glob("study-*.sql"))


def restored(name, path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(Path(__file__).with_name(f"{name}.sql").read_text("utf-8"))
    return path


def fetched(path, query):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


def test_each_version_of_the_study_has_a_file_here():
    assert {int(name.split("-")[1]) for name in STUDIES} == set(range(1, FORMAT.version + 1))


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_is_read_reported_and_exported_whole_and_unchanged(name, tmp_path):
    (tmp_path / "own").mkdir()
    path = restored(name, tmp_path / "own" / "run.db")
    before = path.read_bytes()
    trials, pairs = (
        len(fetched(path, f"SELECT id FROM {table}")) for table in ("observations", "comparisons")
    )
    if not name.startswith(("study-1", "study-2", "study-3")):  # Now a pair is a row of both.
        trials -= pairs
    stored = rankbox.read_study(path)
    assert (len(stored.observations), len(stored.comparisons)) == (trials, pairs)
    assert trials_csv(path).count(b"\r\n") == 1 + trials + 2 * pairs
    page = lab.write_report(path, tmp_path / "page.html").read_text("utf-8")
    assert f"<strong>{trials + pairs}</strong>{'comparisons' if pairs else 'evaluations'}" in page
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_a_study_in_format_1_moves_to_todays_with_its_first_new_answer(tmp_path):
    path, new = restored("study-1-noisy", tmp_path / "run.db"), tmp_path / "new.db"
    rows = "SELECT id, trial, point, score FROM observations"
    before, old_rows = path.read_bytes(), fetched(path, rows)
    assert rankbox.minimize(pytest.fail, 5, budget=20, noisy=True, study=path).x.sum() == 0
    assert path.read_bytes() == before

    for file in (path, new):
        assert rankbox.minimize(sum, 5, budget=22, noisy=True, study=file).queries == 22
    assert fetched(path, rows)[:-2] == old_rows
    for query in ("PRAGMA user_version", "PRAGMA table_info(observations)"):
        assert fetched(path, query) == fetched(new, query)


def test_a_study_of_scores_in_format_1(tmp_path):
    path = restored("study-1-scores", tmp_path / "run.db")
    scores = [score for _, score in rankbox.read_study(path).observations]
    assert scores == [1, None, 10**30, Fraction(1, 3), Decimal("0.1"), -math.inf, 2.5]
    result = rankbox.maximize(lambda x: 0, 10, budget=9, study=path)
    assert (result.x.nonzero()[0].tolist(), result.value, result.queries) == ([1], 10**30, 9)


def test_a_study_of_comparisons_in_format_1(tmp_path):
    path = restored("study-1-comparisons", tmp_path / "run.db")
    choice = rankbox.choose(pytest.fail, 3, budget=3, study=path)
    assert (choice.x.tolist(), choice.comparisons) == ([1, 1, 1], 3)


def test_a_study_of_named_choices_in_format_2(tmp_path):
    path = restored("study-2-named", tmp_path / "run.db")
    assert [(*x.values(), score) for x, score in rankbox.read_study(path).observations] == [
        ("-O2", 70_000, "gcc", "(8,)", 5),
        ("-O3", 0, "gcc", "(8, 4)", 2.5),
        ("-Os", 258, "gcc", None, None),
    ]
    space = {"opt": ["-O2", "-O3", "-Os"], "size": range(100_000), "cc": ["gcc"]}
    space["layers"] = [(8,), (8, 4), None]
    result = rankbox.minimize(lambda s: 9, space, budget=5, study=path)
    assert (*result.x.values(), result.value, result.queries) == ("-O3", 0, "gcc", (8, 4), 2.5, 5)


def test_a_study_of_comparisons_in_format_2(tmp_path):
    path = restored("study-2-comparisons", tmp_path / "run.db")
    space = {"font": ["serif", "sans", "mono"], "size": [12, 10, 14]}
    choice = rankbox.choose(pytest.fail, space, budget=2, study=path)
    assert (choice.x, choice.comparisons) == ({"font": "serif", "size": 14}, 2)


def test_a_study_with_a_verdict_in_format_2(tmp_path):
    path = restored("study-2-tune", tmp_path / "run.db")
    assert list(rankbox.read_study(path).space["rate"]) == [0.1, 0.2, 0.3]
    rows = trials_csv(path).decode().splitlines()
    assert rows[2] == "2,search,'-Os,False,0.2,,exited with status 3"
    assert rows[-1].startswith("30,verdict,")
    page = lab.write_report(path).read_text("utf-8")
    assert "Verdict: a gain" in page
    assert 'changed">opt = -O3<' in page


def test_an_experiments_results_in_format_1(tmp_path):
    restored("results-1", tmp_path / "results.db")
    runs = [(run["status"], run["queries"], run["best"]) for run in lab.records(tmp_path)]
    assert runs == [("solved", 6, 6), ("unsolved", 6, 5)]
    lab.export_ioh(tmp_path, tmp_path / "ioh")
    [log] = tmp_path.rglob("*.dat")
    assert log.read_text().split("evaluations raw_y\n")[1].splitlines()[-1] == "6 6.0"


def test_a_revised_study_in_format_3(tmp_path):
    path = restored("study-3-revised", tmp_path / "run.db")
    stored = [(x["threads"], x["lto"], score) for x, score in rankbox.read_study(path).observations]
    assert stored[:4] == [(1, False, 11), (4, False, 5), (2, False, 10), (8, False, 4.5)]
    space = {"threads": [1, 2, 8], "opt": ["-O2", "-Ofast"], "lto": [False, True]}
    with rankbox.Study(space, path, direction="minimize") as study:
        [trial] = study.pending
        study.tell(trial.number, 1)
        assert (study.result.x, study.result.queries) == (trial.x, 5)


def test_a_study_over_instances_in_format_3(tmp_path):
    path = restored("study-3-instances", tmp_path / "run.db")
    stored = rankbox.read_study(path)
    assert stored.instances[:6] == ["13", "11", "11", "13", "12", "12"]
    assert [score for _, score in stored.observations[:6]] == [None, 33, 44, None, 36, 48]
    with pytest.warns(UserWarning, match="Every setting failed on 13"):
        result = rankbox.minimize(
            pytest.fail, {"restarts": ["luby", "glucose"]}, instances=[11, 12, 13],
            test_instances=range(1, 8), budget=24, verdict=True, study=path,
        )  # fmt: skip
    assert (result.x, result.gain.share, result.gain.better) == ({"restarts": "glucose"}, 0.25, 7)


def test_a_front_over_real_and_conditional_choices_in_format_3(tmp_path):
    path = restored("study-3-front", tmp_path / "run.db")
    window = rankbox.When("codec == 'zstd'", rankbox.Integer(1, 1000, log=True))
    space = {"codec": ["lz4", "zstd"], "window": window, "effort": rankbox.Real(0, 1)}
    result = rankbox.tradeoffs(
        pytest.fail, space, ["size", "time"], limits=["memory <= 500"], budget=5, study=path
    )
    assert [(*entry.x.values(), *entry.metrics.values()) for entry in result.front] == [
        ("lz4", 0.75, 92.5, 0.75, 0),
        ("zstd", 100, 0.25, 96.5, 0.25, 100),
    ]


def test_a_study_that_says_how_it_ended_in_format_3(tmp_path, cli):
    text = cli("status", restored("study-3-ended", tmp_path / "run.db")).stdout
    middle = "since    22 trials since the last gain\nbaseline 91\n"
    assert (
        f"ended    the budget is spent\n{middle}best     81\n  level = 2\n  lto = false\n" in text
    )
    assert "Against the first setting, this setting scores " in text


def test_a_study_with_none_among_numbers_keeps_its_codes_and_goes_on(tmp_path):
    path, calls = restored("study-3-none", tmp_path / "run.db"), []

    def f(setting):
        calls.append(setting)
        return (setting["depth"] or 30) + setting["wide"]

    stored = rankbox.read_study(path)
    assert stored.space["depth"] == [8, None, 2, 4]
    assert [f(setting) for setting, _ in stored.observations] == [y for _, y in stored.observations]
    best = rankbox.minimize(f, {"depth": [8, None, 2, 4], "wide": [0, 1]}, budget=8, study=path)
    assert best.x == {"depth": 2, "wide": 0}
    assert len(calls) == len({tuple(setting.values()) for setting in calls}) == 8
    with pytest.raises(rankbox.StudyError, match="another space"):
        rankbox.minimize(f, {"depth": [None, 2, 4, 8], "wide": [0, 1]}, study=path)


@pytest.mark.parametrize("version", [3, 4])
def test_a_study_of_comparisons_goes_on_as_if_it_had_begun_today(version, tmp_path):
    def compare(a, b):
        return a["size"] - b["size"] + 3 * ((a["font"] == "sans") - (b["font"] == "sans"))

    path, new = restored(f"study-{version}-comparisons", tmp_path / "run.db"), tmp_path / "new.db"
    space = {"font": ["serif", "sans", "mono"], "size": [10, 12, 14]}
    pairs = "SELECT id, a, b, sign FROM comparisons"
    before = fetched(path, pairs)
    assert [sign for *_, sign in before] == [1, 0, -1, 1]
    for file in (path, new):
        assert rankbox.choose(compare, space, budget=5, seed=1, study=file).comparisons == 5
    assert fetched(path, pairs)[:4] == before
    tables = [f"PRAGMA table_info({name})" for name in ("observations", "pending", "earlier")]
    for query in ("PRAGMA user_version", "SELECT trial FROM observations", *tables):
        assert fetched(path, query) == fetched(new, query)


def test_a_judged_study_in_format_3_keeps_its_skip_and_gives_its_failure_to_one_question(tmp_path):
    path = restored("study-3-judge", tmp_path / "run.db")
    space = {"size": [1, 2, 3, 4, 5], "font": ["serif", "sans", "mono"], "bold": [False, True]}
    before, answers = read_rows(path).answers, rankbox.read_study(path).comparisons
    assert [row.number for row in before if row.is_free] == [4]
    # The defaults failed in the first question, and won in the last but one.
    assert [(r.number, r.faults[0][-12:]) for r in before if any(r.faults)] == [(1, "no such font")]
    assert before[0].key == before[-2].key
    assert rankbox.choose(lambda a, b: 1, space, 15, study=path, noisy=True).comparisons == 15
    assert read_rows(path).answers[:-2] == before
    assert rankbox.read_study(path).comparisons[:-2] == answers


def test_a_scripts_study_with_a_verdict_in_format_4(tmp_path):
    path = restored("study-4-judge", tmp_path / "run.db")
    assert set(rankbox.read_study(path).instances) == {"north", "south"}
    page = lab.write_report(path).read_text("utf-8")
    assert "in 100% of its answers; 95% interval 33% to 100%, from 4 fresh pairs" in page
    assert "The command exited with status 1." in page


def test_a_failed_preview_that_no_question_has_stays_on_record(tmp_path):
    path = restored("study-3-comparisons", tmp_path / "run.db")
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("""REPLACE INTO about VALUES ('failed previews', '{"0000": "No ink."}')""")
    space = {"font": ["serif", "sans", "mono"], "size": [10, 12, 14]}
    assert rankbox.choose(lambda a, b: 1, space, 5, study=path).comparisons == 5
    assert "1 No ink." in lab.write_report(path).read_text("utf-8")


def test_a_study_with_an_earlier_one_in_format_4(tmp_path):
    path = restored("study-4-earlier", tmp_path / "run.db")
    space = {"threads": [1, 2, 4, 8], "opt": ["-O2", "-O3"]}
    assert rankbox.read_study(path).observations[0] == ({"threads": 8, "opt": "-O3"}, 1)
    result = rankbox.minimize(lambda s: 9, space, budget=4, study=path)
    assert (result.value, result.queries) == (1, 4)
    assert "old.csv" in result.earlier[0]


def test_a_study_of_an_order_a_subset_and_shares_in_format_4(tmp_path):
    path = restored("study-4-compounds", tmp_path / "run.db")
    space = {
        "passes": rankbox.Order(["inline", "unroll", "fold"]),
        "examples": rankbox.Subset(["a", "b", "c"], least=1, ordered=True),
        "rate": rankbox.Real(0, 1),
        "mix": rankbox.Shares(["web", "code", "books"]),
    }
    first = {"passes": ("fold", "inline", "unroll"), "examples": ("c", "a"), "rate": 0.25}
    first["mix"] = {"web": 1 / 3, "code": 2 / 3, "books": 0}
    assert rankbox.read_study(path).observations[0] == (first, 1)
    result = rankbox.minimize(lambda s: 9, space, budget=4, study=path)
    assert (result.x, result.queries) == (first, 4)
