"""Options as an axis, a budget that depends on n, and paired runs, from the file to the page."""

import base64
import io
import itertools
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rankbox.lab import records, run_experiment, write_report
from rankbox.lab.experiments import results
from rankbox.lab.experiments.grid import Cell
from rankbox.lab.report import costs, paired, table
from rankbox.lab.report.table import End, Row
from rankbox.report import plots

OWN = """
from rankbox.algorithms import get
from rankbox.model import flip, uniform

def late(context, wait=0, how="idle"):
    x = yield uniform()
    for _ in range(wait):
        yield flip(x, 0)
    yield from get("sweep").search(context)
"""
KEYS = {
    "algorithms": ["own:late+wait=[1, 4, 16]", "own:late+wait=1+how=[a, '<b>']", "rls"],
    "sizes": [6, 12], "runs": 14, "budget": "n^2 / 8 + 14", "paired": True,
}  # fmt: skip


@pytest.fixture(scope="module")
def folder(tmp_path_factory, write_spec):
    folder = tmp_path_factory.mktemp("paired")
    run_experiment(write_spec(folder, {"own": OWN}, **KEYS), folder, workers=1)
    write_report(folder)
    return folder


@pytest.fixture(scope="module")
def runs(folder):
    return pd.DataFrame(records(folder))


def test_all_algorithms_share_each_runs_seed_and_no_two_runs_do(runs):
    assert (runs.groupby(["n", "run"]).seed.nunique() == 1).all()
    assert runs.seed.nunique() == 2 * 14
    by_wait = runs[runs.n == 12].pivot(index="run", columns="algorithm", values="queries")
    assert (by_wait["own:late+wait=16"] - by_wait["own:late+wait=1"] == 15).all()


def test_each_size_has_its_own_budget(runs):
    assert set(runs[~runs.solved][["n", "queries"]].itertuples(index=False)) == {(6, 19), (12, 32)}


def test_the_pages_tests_agree_with_the_records(folder, runs):
    page = (folder / "report.html").read_text("utf-8")
    assert "Queries against wait, n = 12" in page
    assert "Queries against how, n = 12" in page
    assert "<b>'" not in page
    data = re.search(r'paired-tests.csv" href="data:text/csv;base64,(.*?)"', page)[1]
    tests = pd.read_csv(io.BytesIO(base64.b64decode(data)))
    assert (len(tests), set(tests.test)) == (2 * 15, {"Wilcoxon", "sign"})
    assert page.count(">better</span>") == (tests.p_holm < 0.05).sum() > 0
    merit = np.where(runs.solved, 1000 - runs.queries, runs.best)
    merits = runs.assign(merit=merit).pivot(index="run", columns=["n", "algorithm"], values="merit")
    for test in tests.itertuples():
        lead = merits[test.n, test.first] - merits[test.n, test.second]
        assert (test.wins, test.losses) == ((lead > 0).sum(), (lead < 0).sum())
        if test.test == "Wilcoxon":
            assert test.mean_saving == pytest.approx(lead.mean())
        else:
            tail = stats.binom.cdf(test.losses, test.wins + test.losses, 0.5)
            assert test.p == pytest.approx(min(1, 2 * tail))


def test_the_plot_has_the_means_at_the_options_values(folder, runs, monkeypatch):
    monkeypatch.setattr(plots, "svg", lambda axes, title: axes)
    names = [f"own:late+wait={wait}" for wait in (1, 4, 16)]
    with results.reading(folder) as found:
        rows = [r for r in table.summarize(found) if r.cell.n == 12 and r.cell.algorithm in names]
    axes, _ = costs.against_option(rows, names, "wait", "")
    means = runs[runs.n == 12].groupby("algorithm").queries.mean()[names]
    assert axes.lines[0].get_xydata() == pytest.approx(np.column_stack([(1, 4, 16), means]))


def row(name, queries):
    ends = {run: End(True, count, 0) for run, count in enumerate(queries)}
    return Row(Cell("onemax", name, 8, None), None, ends=ends)


def test_wilcoxons_p_is_the_share_of_all_signs_that_are_as_lopsided():
    savings = np.array([5, -1, 7, 3, -4, 9, 12, 0])
    (found,) = paired.compare_all([row("slow", 20 + savings), row("fast", [20] * 8)])
    ranks = stats.rankdata(abs(savings[:-1]))
    sums = np.array(list(itertools.product((-1, 1), repeat=7))) @ ranks
    assert found.p == pytest.approx(np.mean(abs(sums) >= np.sign(savings[:-1]) @ ranks))
    assert (found.first, found.wins, found.ties, found.losses) == ("fast", 5, 1, 2)
    interval = stats.ttest_1samp(savings, 0).confidence_interval()
    assert found.saving == pytest.approx((savings.mean(), *interval))


@given(st.lists(st.floats(0, 1), max_size=6))
def test_holm_is_the_closure_of_bonferronis_test(p_values):
    def closed(index):
        others = p_values[:index] + p_values[index + 1 :]
        sets = (s for size in range(len(p_values)) for s in itertools.combinations(others, size))
        return min(1, max((1 + len(s)) * min((p_values[index], *s)) for s in sets))

    assert paired.holm(p_values) == pytest.approx([closed(i) for i in range(len(p_values))])
