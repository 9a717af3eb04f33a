import csv
import itertools
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rankbox
from rankbox.lab import write_report
from rankbox.lab.report import effects

WEIGHTS = np.array([5, -3, 0, 0, 2, 0, -8])
TO_MAXIMIZE = [{1: effects.ON, 0: effects.NO_EFFECT, -1: effects.OFF}[s] for s in np.sign(WEIGHTS)]


def report(study):
    """The page, and the table's columns by switch."""
    before = study.read_bytes()
    page = write_report(study, csv=study.with_suffix(".csv"))
    assert (page.parent, study.read_bytes()) == (study.parent, before)
    rows = csv.DictReader(study.with_suffix(".csv").read_text().splitlines())
    rows = sorted(rows, key=lambda row: row["switch"])
    return page.read_text("utf-8"), lambda key: [row[key] for row in rows]


def test_a_sweep_gives_each_weight_exactly(tmp_path):
    path = tmp_path / "run.db"
    rankbox.minimize(lambda x: 100 - int(WEIGHTS @ x), 7, "sweep", seed=1, study=path)
    page, column = report(path)
    assert column("finding") == TO_MAXIMIZE
    assert [float(size) for size in column("effect")] == pytest.approx(-WEIGHTS)
    assert "<strong>93</strong>best score" in page
    assert "<strong>4 of 7</strong>switches mattered" in page


@pytest.mark.parametrize("wrap", [lambda value: (1, value), lambda value: 10**400 + value])
def test_scores_that_no_float_holds_count_by_rank(tmp_path, wrap):
    path = tmp_path / "run.db"
    rankbox.maximize(lambda x: wrap(int(WEIGHTS @ x)), 7, "sweep", seed=1, study=path)
    page, column = report(path)
    assert column("finding") == TO_MAXIMIZE
    assert "rank of the score" in page


def test_a_judges_study_shows_the_setting_that_was_chosen(tmp_path):
    path = tmp_path / "judge.db"
    result = rankbox.choose(lambda a, b: int(WEIGHTS @ a - WEIGHTS @ b), 7, 30, seed=1, study=path)
    page, column = report(path)
    assert WEIGHTS @ np.array(column("best"), int) == WEIGHTS @ result.x == 7
    assert column("finding") == TO_MAXIMIZE
    assert f"<strong>{result.comparisons}</strong>comparisons" in page


def test_noise_is_not_taken_for_an_effect(tmp_path):
    path, rng = tmp_path / "run.db", np.random.default_rng(1)
    rankbox.maximize(
        lambda x: WEIGHTS @ x + rng.normal(0, 0.5), 7, "rls", 400, seed=1, noisy=True, study=path
    )
    assert report(path)[1]("finding") == TO_MAXIMIZE


def test_a_tuned_commands_switches_stay_text(tmp_path, cli):
    (tmp_path / "switches.txt").write_text("-O2\n<b>$a$</b>\n")
    command = [sys.executable, "-IS", "-c", "import sys; print(len(sys.argv))", "{}"]
    options = ["--maximize", "--budget", 3, "--seed", 1, "--study", tmp_path / "run.db"]
    assert cli("tune", tmp_path / "switches.txt", *options, "--", *command).exit_code == 0
    page, column = report(tmp_path / "run.db")
    assert column("switch") == ["'-O2", "<b>$a$</b>"]
    assert "<b>$a$" not in page
    assert "&lt;b&gt;$a$&lt;/b&gt;</text>" in page


def test_studies_with_nothing_to_show_say_so(tmp_path, cli):
    with pytest.raises(rankbox.AllEvaluationsFailed):
        rankbox.maximize(lambda x: None, 3, "sweep", study=tmp_path / "failed.db")
    page, column = report(tmp_path / "failed.db")
    assert "Every evaluation failed" in page
    assert set(column("finding")) == {effects.UNCLEAR}
    rankbox.Study(3, path=tmp_path / "new.db").close()
    assert "no answers yet" in report(tmp_path / "new.db")[0]
    result = cli("report", __file__)
    assert (result.exit_code, "not a rankbox study" in result.stderr) == (2, True)


def findings(points, scores, noisy=False):
    heights = np.array(scores, float)
    merits = np.nan_to_num(heights, nan=-99)
    found = effects.from_scores(np.array(points, np.uint8), heights, merits, 1, noisy)
    return sorted(found, key=lambda effect: effect.position)


def test_each_kind_of_finding():
    # Switches 0 and 1 interact, 2 breaks the run, 3 and 4 move together, and 5 never moves.
    points = [[a, b, c, d, d, 0] for a, b, c, d in itertools.product((0, 1), repeat=4)]
    scores = [np.nan if c else (a ^ b) + 3 * d for a, b, c, d, *_ in points]
    assert [effect.finding for effect in findings(points, scores)] == [
        effects.MIXED, effects.MIXED, effects.FAILS_ON, effects.UNCLEAR, effects.UNCLEAR,
        effects.UNTRIED,
    ]  # fmt: skip


def test_the_fit_agrees_with_scipys_regression():
    x, y = [0, 0, 0, 1, 1, 1, 1], [1.0, 2.5, 0.3, 4.0, 3.1, 5.5, 4.4]
    (effect,), line = findings([[bit] for bit in x], y, noisy=True), stats.linregress(x, y)
    assert effect.size == pytest.approx(line.slope)
    assert effect.margin == pytest.approx(stats.t.ppf(0.975, 5) * line.stderr)


@settings(max_examples=50)
@given(st.dictionaries(st.tuples(*[st.integers(0, 1)] * 4), st.integers(0, 3), min_size=1))
def test_pairs_are_counted_as_brute_force_counts_them(scores):
    for i, effect in enumerate(findings(list(scores), list(scores.values()))):
        signs = [
            np.sign(scores[on] - scores[off])
            for off in scores
            if not off[i] and (on := (*off[:i], 1, *off[i + 1 :])) in scores
        ]
        assert effect.pairs == tuple(map(signs.count, (1, 0, -1)))
