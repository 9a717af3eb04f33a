"""`--dry-run`, times such as 10m, and `status` and `report` while a study runs."""

import json
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import click
import pytest

import rankbox
from rankbox.cli import _watching
from rankbox.cli._common import Duration
from rankbox.study.wording import duration

from commands.running import calls, eventually, invoke


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("1e2", 100), ("90s", 90), ("10m", 600), ("1.5h", 5400), ("1h 30min", 5400)],
)
def test_times(text, seconds):
    assert Duration().convert(text, None, None) == seconds


@pytest.mark.parametrize("text", ["0", "0s", "-1m", "nan", "inf", "10x", "1m30", "", "10M"])
def test_what_is_no_time(text):
    with pytest.raises(click.BadParameter, match="10m"):
        Duration().convert(text, None, None)


def test_durations_in_words():
    words = list(map(duration, [1.26, 59.6, 200, 7384]))
    assert words == ["1.3 s", "1 min 0 s", "3 min 20 s", "2 h 3 min"]


def dry_run(script, *options):
    Path("s.toml").write_text('rules = ["a != 9"]\n[choices]\na = [1, 2, 9]\nb = ["x", "y"]')
    Path("c.in").write_text("b is {b}\n")
    options = "--minimize", "--dry-run", "--study", "s.db", "--template", "c.in", *options
    return invoke("s.toml", *options, "--", "sh", "-c", script, "{a}")


def test_a_dry_run_shows_two_settings_runs_the_defaults_once_and_stores_nothing():
    run = dry_run("echo $0 >> calls; echo took 7 ms")
    assert re.findall(r"b is (.)\n  command  sh .* (\d)\n", run.stdout) == [("x", "1"), ("y", "2")]
    assert 'score = 7 ms, from "took 7 ms"' in run.stdout
    assert (run.exit_code, calls(), list(Path().glob("s.db*"))) == (0, ["1"], [])
    found = json.loads(dry_run("echo 7", "--json").stdout)
    assert (found["metrics"]["score"], found["settings"][1]["files"]) == (7, {"c": "b is y\n"})


def test_a_dry_run_that_fails_says_why(cli):
    run = dry_run("echo no licence >&2; exit 3")
    assert (run.exit_code, "status 3:\nno licence" in run.stderr) == (1, True)
    compared = cli("compare", "--dry-run", "echo a >> calls", "echo b >> calls")
    assert (compared.exit_code, "echo b" in compared.stdout, calls()) == (0, True, ["a"])


def study_of(*scores, budget=9):
    space = {name: range(9) for name in "abcdefghijkl"}
    study = rankbox.Study(space, "s.db", direction="minimize", budget=budget, x0={}, seed=1)
    for score in scores:
        study.tell(study.ask(), score)
    return study


def test_status_has_the_baseline_the_time_and_the_trials_since_a_gain(cli):
    study_of(50, 60, 40, 45, 40, None).close()
    found = json.loads(cli("status", "s.db", "--json").stdout)
    assert (found["baseline"], found["value"], found["since_gain"]) == (50, 40, 3)
    stored = rankbox.storage.store.read_rows("s.db").answers
    assert found["seconds"] == pytest.approx(sum(row.seconds for row in stored), abs=0.001)
    text = cli("status", "s.db").stdout
    assert " in trials\nsince    3 trials since the last gain\nbaseline 50\nbest     40\n" in text


def test_status_follows_a_study_from_before_its_start_to_its_end(cli, monkeypatch):
    shown = []
    monkeypatch.setattr(_watching, "_LOOK_SECONDS", 0.01)
    monkeypatch.setattr(_watching, "_REST_FACTOR", 0)
    monkeypatch.setattr(click, "echo", lambda text, **_: shown.append(text))

    def run():
        eventually(lambda: shown)
        with study_of(budget=3) as study:
            for count in (1, 2, 3):
                study.tell(study.ask(), 10 - count)
                eventually(lambda: f"done     {count} of 3" in shown[-1])  # noqa: B023

    (thread := threading.Thread(target=run)).start()
    assert cli("status", "s.db", "--watch").exit_code == 0
    thread.join()
    assert (shown[0], "ended" in shown[-1]) == ("Waiting for s.db.", True)


def test_the_page_follows_a_study_and_keeps_its_scroll_and_its_folds(browser):
    file, tab = (
        Path("s.report.html").resolve(),
        browser.new_page(viewport={"width": 900, "height": 400}),
    )
    line = [sys.executable, "-m", "rankbox", "report", "s.db", "--watch"]
    with study_of(5, 4) as study, subprocess.Popen(line, stderr=subprocess.DEVNULL) as run:
        try:
            eventually(file.exists)
            tab.goto(file.as_uri())
            tab.locator("summary").first.click()
            tab.evaluate("scrollTo(0, 321)")
            study.tell(study.ask(), 3)
            tab.get_by_text("Unfinished: 3 of 9").wait_for(timeout=60_000)
            tab.wait_for_load_state()
            assert tab.evaluate("[scrollY, document.querySelector('details').open]") == [321, True]
        finally:
            run.send_signal(signal.SIGINT)
            tab.close()
    assert (run.returncode, "reload" in file.read_text("utf-8")) == (130, False)
