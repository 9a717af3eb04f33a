import itertools
import re

import rankbox
from rankbox.lab import write_report
from rankbox.report import goal_plots, headline
from rankbox.report.study_view import StudyView
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings

SPACE = {"level": [1, 2, 3, 4], "mode": ["a", "<b>"]}


def measure(setting):
    level, is_a = setting["level"], setting["mode"] == "a"
    return {"size": 120 // level + is_a, "<time>": level, "memory": 7}


def test_the_page_lists_and_plots_the_front(tmp_path):
    path, aims = tmp_path / "s.db", ["size", "<time>", "memory"]
    rankbox.tradeoffs(measure, SPACE, minimize=aims, limits=["size >= 35"], budget=8, study=path)
    study = StudyView(path)
    front = [(own.metrics["size"], own.metrics["<time>"]) for own in study.summary.front]
    assert front == [(40, 3), (60, 2), (120, 1)]
    figures = goal_plots.figures(study)
    titles = [f"{y} against {x}" for x, y in itertools.combinations(aims, 2)]
    assert [figure.title for figure in figures] == titles
    page = write_report(path).read_text("utf-8")
    assert "size &gt;= 35" in figures[0].svg
    assert re.findall(r"font-weight: 700[^>]*>(\d+)<", figures[0].svg) == ["1", "2", "3"]
    assert page.index("<svg") < page.index('data-label="row">1<')
    assert "mode = &lt;b&gt;" in page
    assert "<time>" not in page


def test_a_result_past_the_limit_is_not_called_best(tmp_path):
    path = tmp_path / "s.db"
    rankbox.minimize(measure, SPACE, metric="size", limits=["size <= 1"], budget=8, study=path)
    assert headline.scores(StudyView(path))["size of the nearest setting"] == "30"
    page = write_report(path).read_text("utf-8")
    assert ">breaks<" in page
    assert ">past a limit<" in page


def test_a_trial_that_was_cut_short_is_never_the_best(tmp_path):
    path = tmp_path / "s.db"
    settings = Settings.checked(SPACE, direction="minimize", has_cuts=True, seed=1)
    loop = Loop(settings, path)
    for score, is_cut in ((9, False), (2, True), (8, False)):
        loop.tell(loop.ask().number, {"score": score}, is_cut=is_cut)
    loop.close()
    study = StudyView(path)
    assert (headline.scores(study)["best score"], headline.counts(study)["cut short"]) == (
        "8",
        1,
    )
    assert ">cut short</text>" in write_report(path).read_text("utf-8")
