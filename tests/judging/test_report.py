"""The page and the CSV of a judged study."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

import rankbox
from rankbox.lab import write_report
from rankbox.report.trials_csv import trials_csv
from rankbox.study.summarize import summarize
from rankbox.study.trials import read_trials

from agreement import part, words

SEVEN = {f"c{i}": list("abcd") for i in range(7)}
TRACEBACK = r'Traceback:\n  File "<x>"\nno font\n'
NO_MONO = f"""[ $2 = mono ] && printf '{TRACEBACK}' >&2 && exit 3; echo "$@" """


def page():
    return write_report("s.db").read_text("utf-8")


def answer(session, count, liking=lambda s: s["size"] + 2 * (s["font"] == "mono")):
    for _ in range(count):
        session.previews(waits=True)
        a, b = (liking(session.study.space.setting(x)) for x in session.pair())
        session.answer(int(np.sign(a - b)))
    session.is_finished = True
    session.previews(waits=True)


@pytest.mark.parametrize("has_ties", [True, False])
@pytest.mark.parametrize("strong", [1, 2])
def test_thirty_flawless_answers_show_a_strong_taste(strong, has_ties):
    found, false = [], 0
    for seed in range(8):
        rng = np.random.default_rng([seed, 1])
        effects = {
            f"c{i}": dict(zip("abcd", rng.permutation(4), strict=True)) for i in range(strong)
        }

        def compare(a, b, effects=effects, rng=rng):
            lead = sum(own[a[name]] - own[b[name]] for name, own in effects.items())
            return lead or (0 if has_ties else rng.normal())

        rankbox.choose(compare, SEVEN, 30, seed, f"{seed}.db", noisy=True)
        worths = summarize(read_trials(f"{seed}.db"), with_account=True).account.worths
        leads = {own.position for own in worths[:strong]} == set(range(strong))
        found.append(leads and worths[0].finding == "matters")
        false += any(own.finding == "matters" for own in worths if own.position >= strong)
    assert sum(found) >= 7
    assert false <= 1


def test_too_few_answers_come_with_how_many_more_would_do():
    def run(budget):
        rankbox.choose(
            lambda a, b: ord(a["c3"]) - ord(b["c3"]), SEVEN, budget, 1, "s.db", noisy=True
        )
        return part(page(), "outlook", "</p>")

    assert "should show within about 25 more" in run(6)
    [more] = re.findall(r"about (\d+) more would settle c3", run(16))
    assert run(16 + int(more)) == ""


def test_a_value_whose_previews_always_fail_fails_and_a_traceback_keeps_its_lines(begin, shell):
    answer(begin(shell(NO_MONO)), 12)
    text = page()
    assert re.search(r"mono fails measured; (its preview failed|no preview with this)", words(text))
    assert '<pre class="companion">Traceback:\n  File &#34;&lt;x&gt;&#34;\nno font</pre>' in text
    assert words(text).count(" fails measured") <= 2  # Once among the leading ones, at most.


@pytest.mark.parametrize("seed", range(4))
def test_after_a_mend_a_failure_belongs_to_its_question(begin, shell, seed):
    answer(begin(shell(NO_MONO), seed=seed, budget=40), 8)
    answer(begin(shell(), seed=seed, budget=40), 30)
    rows = list(csv.DictReader(trials_csv("s.db").decode("utf-8-sig").splitlines(keepends=True)))
    early, late = rows[: -2 * 30], rows[-2 * 30 :]
    assert all((row["outcome"] == "failed") == (row["font"] == "mono") for row in early)
    assert not any(row["failure"] for row in late)
    text = words(page())
    assert set(re.findall(r"with (\w+ = \w+)[\w ]*: \d+ of", text)) <= {"font = mono"}
    assert "font = mono" in words(part(page(), "answer", "</details>"))


@pytest.mark.parametrize(
    ("output", "shown"),
    [
        (
            "<svg xmlns='http://www.w3.org/2000/svg'/>",
            '<img class="preview" src="data:image/svg+xml',
        ),
        ("size <b>5</b>", '<pre class="preview" tabindex="0">size &lt;b&gt;5&lt;/b&gt;'),
        ('<p title="x">Hello', "&lt;p title=&#34;x&#34;&gt;Hello"),
    ],
)
def test_the_page_has_a_line_to_paste_and_the_favourites_output(begin, shell, output, shown):
    Path("output").write_text(output)
    answer(session := begin(shell("cat output")), 12)
    session.study.close()
    card = part(page(), "answer", "<h2>")
    assert "sh -c 'cat output' _ 5 mono false" in words(card)
    assert shown in card
    rankbox.choose(lambda a, b: b["size"] - a["size"], "s.toml", 50, study="s.db", noisy=True)
    assert 'class="preview"' not in page()  # It is of another setting.


def test_a_real_number_has_a_curve_and_no_table():
    space = {"rate": rankbox.Real(0, 1), "on": [False, True]}
    rankbox.choose(
        lambda a, b: abs(b["rate"] - 0.3) - abs(a["rate"] - 0.3), space, 30, 1, "s.db", noisy=True
    )
    text = page()
    assert re.findall(r'<div class="card values">\n<h3><code>(\w+)', text) == ["on"]
    assert re.search(r'<figure[^>]*data-file="[^"]*\.svg"', text)
