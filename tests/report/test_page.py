import csv
import html
import itertools
import json
import re
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox
from rankbox.lab import write_report
from rankbox.report import digits, plots
from rankbox.study.account import Loss

WEIGHTS = np.array([5, -3, 0, 0, 2, 0, -8])
MATTERS, NO_EFFECT, UNCLEAR = "matters", "no effect seen", "cannot tell"


def report(study):
    """The page, and the table's columns in the order of the choices' names."""
    before = study.read_bytes()
    page = write_report(study, csv=study.with_suffix(".csv"))
    assert (page.parent, study.read_bytes()) == (study.parent, before)
    rows = sorted(table(study), key=lambda row: row.get("switch") or row["choice"])
    return page.read_text("utf-8"), lambda key: [row[key] for row in rows]


def table(study):
    return list(csv.DictReader(study.with_suffix(".csv").read_text("utf-8-sig").splitlines()))


def words(page):
    """What a reader sees, in one line."""
    bare = re.sub(r"<(style|script|svg).*?</\1>|<.*?>", " ", page, flags=re.S)
    return " ".join(html.unescape(bare).split())


def every(space):
    return [dict(zip(space, own, strict=True)) for own in itertools.product(*space.values())]


def test_each_switch_has_its_weight_and_the_weightiest_comes_first(tmp_path):
    path, first = tmp_path / "run.db", list(itertools.product((0, 1), repeat=7))
    rankbox.minimize(lambda x: 100 - int(WEIGHTS @ x), 7, budget=128, first=first, study=path)
    page, column = report(path)
    assert column("finding") == [MATTERS if weight else NO_EFFECT for weight in WEIGHTS]
    assert list(map(int, column("effect"))) == list(-WEIGHTS)
    assert list(table(path)[0]) == [
        "switch", "best", "finding", "effect", "margin", "on_won", "tied", "off_won",
        "basis", "caveat",
    ]  # fmt: skip
    assert [row["switch"] for row in table(path)[:4]] == ["x[6]", "x[0]", "x[1]", "x[4]"]
    assert "93 best score 100 score of the defaults 7 gain (7.0%)" in words(page)
    assert "Unfinished" not in page


@pytest.mark.parametrize("wrap", [lambda value: (1, value), lambda value: 10**400 + value])
def test_scores_that_no_float_holds_are_plotted_by_rank(tmp_path, wrap):
    path, first = tmp_path / "run.db", list(itertools.product((0, 1), repeat=3))
    rankbox.maximize(lambda x: wrap(int(WEIGHTS[:3] @ x)), 3, budget=8, first=first, study=path)
    page, column = report(path)
    assert column("finding") == [MATTERS, MATTERS, NO_EFFECT]
    assert "rank of the score" in page


def test_a_judges_study_shows_the_setting_that_was_chosen(tmp_path):
    path = tmp_path / "judge.db"
    result = rankbox.choose(lambda a, b: int(WEIGHTS @ a - WEIGHTS @ b), 7, 30, seed=1, study=path)
    page, column = report(path)
    assert WEIGHTS @ np.array(column("best"), int) == WEIGHTS @ result.x == 7
    assert [finding == MATTERS for finding in column("finding")] == list(WEIGHTS != 0)
    assert f"<strong>{result.comparisons}</strong>comparisons" in page


SPACE = {"a": ["<i>", "$x$", "=1"], "b": [4, 1, 2], "idle": ["p", "q"], "only": ["this"]}


def cost(setting):
    return {"<i>": 10, "$x$": 7, "=1": 12}[setting["a"]] + 20 * setting["b"]


def test_named_choices_show_their_values_what_they_are_worth_and_the_best(tmp_path):
    rankbox.minimize(cost, SPACE, seed=1, study=tmp_path / "run.db")
    page, column = report(tmp_path / "run.db")
    assert list(table(tmp_path / "run.db")[0].items()) == [
        ("choice", "b"), ("best", "1"), ("finding", MATTERS), ("effect", "60"),
        ("differed", "18"), ("tied", "0"), ("basis", "measured"), ("caveat", ""),
    ]  # fmt: skip
    assert column("effect") == ["3", "60", "0"]
    text = words(page)
    assert "b = 1 4 60 (66.7%) measured matters a = $x$ <i> 3 (3.3%) measured matters" in text
    assert "No effect seen: 1 choice" in text
    assert "=1 5 (5.6%) measured 6" in text
    assert "only = this" in page
    assert 'data-file="curve-2.svg"' in page
    assert "<i>" not in page


def test_two_choices_that_help_only_together_show_their_four_corners(tmp_path):
    space, costs = {"a": ["no", "yes"], "b": ["off", "on"]}, [100, 106, 107, 85]
    rankbox.minimize(lambda s: costs[every(space).index(s)], space, study=tmp_path / "s.db")
    text = words(report(tmp_path / "s.db")[0]).partition("act together")[2]
    corners = ("no on 21 ", "yes off 22 ", "no off 15 ", "yes on the result")
    swapped = ("on no 21 ", "off yes 22 ", "off no 15 ", "on yes the result")
    assert all(map(text.__contains__, corners if "a b loss" in text else swapped))


def test_an_unfinished_study_says_so_and_claims_no_gain(tmp_path):
    path, rng = tmp_path / "s.db", np.random.default_rng(1)
    options = {"direction": "minimize", "noisy": True, "verdict": True, "seed": 1}
    with rankbox.Study(SPACE, budget=124, path=path, **options) as study:
        for _ in range(19):
            trial = study.ask()
            study.tell(trial, cost(trial.x) + rng.normal(0, 2))
    text = words(report(path)[0])
    assert "Unfinished: 19 of 124 trials, and no verdict yet." in text
    assert re.search(r"made on \d{4}-\d\d-\d\d at", text)
    assert "gain" not in text


@pytest.mark.filterwarnings("ignore:The space is revised")
def test_inactive_choices_and_a_revised_space_are_named(tmp_path):
    path, space = tmp_path / "s.db", tmp_path / "s.toml"
    text = '[choices]\nmode = ["a", "b"]\nsize = { values = [1, 2], when = "mode == \'a\'" }\n'
    for levels in ([1, 2], [1, 3]):
        space.write_text(f"{text}level = {levels}")
        rankbox.minimize(lambda s: s.get("size", 0) - s["level"], space, study=path, revise=True)
    text = words(report(path)[0])
    assert "size = (inactive)" in text
    assert "revised, and 6 trials come from before that. This page leaves out 3 " in text
    assert [(row["choice"], row["best"]) for row in table(path)][::2] == [
        ("level", "3"),
        ("size", ""),
    ]


SCRIPT = 'case "$*" in *pool*) exit 3;; *-a*) echo 600 ms;; *) echo 1000 ms;; esac'
FILES = {
    "s.txt": "-a\n<b>$a$</b> | -x\npool | heap | stack\n",
    "s.toml": '[choices]\n"<b>" = { values = [false, true], arg = "-a" }\n'
    'alloc = ["heap", "pool"]\nrate = { values = [0.5, 1.5], arg = "--rate {}" }',
}


@pytest.mark.parametrize("file", FILES)
def test_the_page_has_all_that_tune_prints(tmp_path, cli, file):
    (tmp_path / file).write_text(FILES[file])
    options = ["--minimize", "--seed=1", "--prepare", "true {}", "--study", tmp_path / "s.db"]
    run = cli("tune", tmp_path / file, *options, "--", "sh", "-c", SCRIPT, "_", "{}")
    page = report(tmp_path / "s.db")[0]
    line = re.sub("</?span>", "", re.search("<pre.*?>(.*?)</pre>", page)[1])
    assert html.unescape(line) == run.stdout.splitlines()[-1]
    assert "600 ms score of the recommended setting 1000 ms score of the defaults" in words(page)
    assert "400 ms (40.0%) measured" in words(page)
    assert re.search(r"with .*pool: \d+ of \d+ trials", run.stderr)[0] in page
    assert "<b>$a$" not in page
    assert "<b><b>" not in page


NOISY = 'echo >> "$0"; case "$*" in *-a*) echo 600;; *) echo $((1000 + $(wc -l <"$0") % 17));; esac'


@pytest.mark.parametrize(
    ("script", "options", "title"),
    [
        ('case "$*" in *-a*-b*) echo 600;; *) echo 1000;; esac', [], "a gain"),
        (NOISY, ["--noisy"], "a gain"),
        ("echo 1000", ["--noisy"], "no clear gain"),
    ],
    ids=["exact", "noisy", "idle"],
)
def test_tunes_verdict_is_shown_and_only_noise_has_margins(tmp_path, cli, script, options, title):
    (tmp_path / "s.txt").write_text("-a\n-b\n-c\n")
    options = [*options, "--minimize", "--json", "--budget", 40, "--study", tmp_path / "run.db"]
    command = ["sh", "-c", script, tmp_path / "count", "{}"]
    run = cli("tune", tmp_path / "s.txt", *options, "--seed=1", "--", *command)
    found, (page, column) = json.loads(run.stdout), report(tmp_path / "run.db")
    assert f"Verdict: {title}<" in page
    assert column("best") == [str(int(switch in found["args"])) for switch in ("-a", "-b", "-c")]
    if "--noisy" not in options:
        assert (column("margin"), "95%" in words(page)) == (["", "", ""], False)
    elif title == "a gain":
        assert f"{found['all_off']} median score of the defaults" in words(page)
        assert abs(float(column("effect")[0]) + 408) <= float(column("margin")[0])
        interval = re.search(r"95% interval ([\d.]+) to ([\d.]+)", page).groups()
        assert list(map(float, interval)) == pytest.approx(found["interval"], abs=1)


@pytest.mark.parametrize(
    ("loss", "texts"),
    [
        (Loss(-412.3, (-593.6, -231.0)), ("about −410", "−600 to −230")),
        (Loss(-0.1332, (-26.3, 26.1)), ("about 0", "−30 to 30")),
        (Loss(1.23456, (1.2222, 1.2468), True), ("about 1.235", "1.222 to 1.247")),
        (Loss(1234567, None, True), ("1234567", "")),
        (Loss(0.1 + 0.2, None, True), ("0.3", "")),
        (Loss(357.7), ("about 360", "")),
        (Loss(35.77, (3.21, float("inf"))), ("about 36", "3.2 to ∞")),
        (Loss(float("inf"), None, True), ("fails", "")),
        (Loss(125, (125, float("inf")), True), ("at least 125", "")),
        (Loss(None), ("not known", "")),
    ],
)
def test_a_loss_has_no_more_digits_than_are_known(loss, texts):
    assert (digits.loss_text(loss), digits.range_text(loss)) == texts


@settings(max_examples=50)
@given(st.floats(-1e9, 1e9), st.floats(0, 1e-3))
def test_different_scores_read_differently(score, gap):
    scores = [score, score + gap]
    texts = [Decimal(digits.score_text(own, scores)) for own in scores]
    assert (texts[0] == texts[1]) == (scores[0] == scores[1])
    assert digits.score_text(1234551.611) == "1234551.611"


def test_studies_with_nothing_to_show_say_so(tmp_path, cli):
    with pytest.raises(rankbox.AllEvaluationsFailed):
        rankbox.maximize(lambda x: None, 3, "sweep", study=tmp_path / "failed.db")
    page, column = report(tmp_path / "failed.db")
    assert "Every evaluation failed" in page
    assert set(column("finding")) == {UNCLEAR}
    rankbox.Study(3, path=tmp_path / "new.db").close()
    assert "no answers yet" in report(tmp_path / "new.db")[0]
    result = cli("report", __file__)
    assert (result.exit_code, "not a rankbox study" in result.stderr) == (2, True)


@pytest.mark.parametrize("seed", range(2))
def test_pairs_are_counted_as_brute_force_counts_them(tmp_path, seed):
    rng, path = np.random.default_rng(seed), tmp_path / "s.db"
    points = rng.permutation(list(itertools.product((0, 1), repeat=4)))[:11].tolist()
    scores = {tuple(point): int(rng.integers(3)) for point in points}
    rankbox.maximize(lambda x: scores[tuple(x)], 4, budget=11, first=points, study=path)
    column = report(path)[1]
    for i in range(4):
        signs = [
            np.sign(scores[on] - scores[off])
            for off in scores
            if not off[i] and (on := (*off[:i], 1, *off[i + 1 :])) in scores
        ]
        counts = [int(column(name)[i]) for name in ("on_won", "tied", "off_won")]
        assert counts == list(map(signs.count, (1, 0, -1)))


CLIPPED = """() => {
  document.querySelectorAll("details").forEach(details => details.open = true);
  const all = [...document.querySelectorAll("html, body :not(svg *)")];
  const isPast = own => own.getBoundingClientRect().right > innerWidth + 1;
  const isCut = own => own.clientWidth && own.scrollWidth > own.clientWidth + 1;
  return all.filter(own => isPast(own) || isCut(own)).map(own => own.outerHTML.slice(0, 80));
}"""


def test_the_answer_comes_first_and_nothing_is_clipped_in_a_browser(tmp_path, browser):
    long = "spark.sql.adaptive.coalescePartitions.minPartitionSize"
    space = {
        f"{long}1": ["v" * 42, "w" * 42],
        f"{long}2": [1, 2, 3],
        "圧縮の水準" * 8: ["低", "高"],
    }
    space |= {f"idle{number}": [0, 1] for number in range(197)}

    def measure(setting):
        a, b, c, *_ = (space[name].index(value) for name, value in setting.items())
        return {"size": 1234551.611 - 40000 * a * c + 9 * a - b, long: 1234567.25 + a + b}

    first = [{}, *every(dict(list(space.items())[:3]))[1:]]
    options = {"budget": 12, "first": first, "seed": 1}
    rankbox.minimize(measure, space, metric="size", study=tmp_path / "a.db", **options)
    few = dict(list(space.items())[:3])
    rankbox.tradeoffs(measure, few, minimize=["size", long], study=tmp_path / "b.db", **options)
    tab = browser.new_page()
    for name, answer in (("a.db", "#leading"), ("b.db", ".stack")):
        tab.goto(write_report(tmp_path / name).as_uri())
        for width in (1280, 390):
            tab.set_viewport_size({"width": width, "height": 800})
            tab.evaluate("document.querySelectorAll('details').forEach(own => own.open = false)")
            assert tab.locator(answer).first.bounding_box()["y"] < 1000
            assert tab.evaluate(CLIPPED) == []


BROKEN_WORDS = """() => {
  const texts = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
  const broken = [], range = document.createRange();
  while (texts.nextNode()) {
    for (const word of texts.currentNode.data.matchAll(/[\\w.,]+/g)) {
      range.setStart(texts.currentNode, word.index);
      range.setEnd(texts.currentNode, word.index + word[0].length);
      if (new Set([...range.getClientRects()].map(box => box.y)).size > 1) broken.push(word[0]);
    }
  }
  return broken;
}"""
LEFT_OF = """([element, text]) => {
  const range = document.createRange(), node = element.firstChild;
  range.setStart(node, node.data.indexOf(text));
  range.setEnd(node, node.data.indexOf(text) + text.length);
  return range.getBoundingClientRect().x;
}"""


def test_a_phone_breaks_no_word_and_turns_no_row_round_and_copy_answers(tmp_path, cli, browser):
    (tmp_path / "s.toml").write_text(
        '[choices]\n"مستوى" = { from = 10, to = 12, arg = "{}" }\n'
        'matching_strategy = ["fastest_search", "btultra2"]',
        "utf-8",
    )
    script = "case $2 in b*) echo $((123456789012 - $1 * $1 * 99999));; *) echo 123456789012; esac"
    options = ["--minimize", "--study", tmp_path / "s.db", "--", "sh", "-c", script, "_", "{}"]
    cli("tune", tmp_path / "s.toml", *options)
    tab = browser.new_page(viewport={"width": 360, "height": 800})
    tab.goto(write_report(tmp_path / "s.db").as_uri())
    tab.evaluate("document.querySelectorAll('details').forEach(own => own.open = true)")
    assert (tab.evaluate(BROKEN_WORDS), tab.evaluate(CLIPPED)) == ([], [])
    chip = tab.locator(".chip.changed").first.element_handle()
    places = [tab.evaluate(LEFT_OF, [chip, text]) for text in ("مستوى", "=", "12")]
    assert places == sorted(places)
    tab.get_by_role("button", name="Copy").first.click()
    tab.get_by_role("button", name=re.compile("Copied|Selected")).wait_for(timeout=1000)


def ticks(svg):
    return re.findall(r">(-?[0-9][-+0-9,.e]*)</text>", svg)


@pytest.mark.parametrize(
    ("values", "form"),
    [
        ([0, 2 * 10**7], r"[\d,]+"),
        ([0, 3e12], r"0|[\d.]+e\+\d+"),
        ([0, 3], r"\d"),
        ([0, 2e-5], r"[\d.]+"),
    ],
)
def test_an_axis_has_one_notation_and_whole_numbers_get_whole_ticks(values, form):
    with plots.style():
        axes = plots.chart("", "")
        plots.whole_ticks(axes, values, values)
        axes.plot(values, values)
        labels = ticks(plots.svg(axes, "A line"))
    assert len(labels) > 4
    assert all(re.fullmatch(form, label) for label in labels), labels


@pytest.mark.parametrize(("values", "is_tilted"), [([1e6, 4.5e6], True), ([0, 60], False)])
def test_long_labels_that_would_overlap_are_tilted(values, is_tilted):
    with plots.style():
        axes = plots.chart("", "")
        axes.plot(values, values)
        assert ("rotate(-30)" in plots.svg(axes, "A line")) == is_tilted
