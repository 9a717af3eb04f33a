"""Studies that learn from those of related jobs."""

import csv
import json
import math
import random
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import rankbox

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SPACE = {"a": range(12), "b": range(12), "c": range(12), "mode": list("pqrs"), "on": [False, True]}
BEST = {"a": 8, "b": 3, "c": 10, "mode": "r", "on": True}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loss(s, shift=0):
    apart = (s["a"] - 8 + shift) ** 2 + 1.3 * (s["b"] - 3) ** 2 + 0.7 * (s["c"] - 10) ** 2
    return apart + 19.1 * (s["mode"] != "r") + 11.3 * (not s["on"])


def related(s):
    """Another machine: other scores, and its best is one step away."""
    return 1000 + 7 * loss(s, shift=1)


def table(name="old.csv", f=related, space=SPACE, count=80):
    rng, rows = random.Random(0), []
    for _ in range(count):
        setting = {choice: rng.choice(values) for choice, values in space.items()}
        found = f(setting)
        rows.append(setting | (found if isinstance(found, dict) else {"score": found}))
    with open(name, "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return name


def run(f=loss, space=SPACE, budget=10, seed=1, optimize=rankbox.minimize, **options):
    tried = []

    def logged(s, *instance):
        tried.append(dict(s))
        return f(s, *instance)

    return optimize(logged, space, budget=budget, seed=seed, **options), tried


def typical_loss(f=loss, seeds=3, **options):
    """Of the settings that a short run tries."""
    return np.median([loss(s) for seed in range(seeds) for s in run(f, seed=seed, **options)[1]])


def test_it_starts_where_the_earlier_study_points_and_finds_todays_best():
    before, _ = run(related, budget=40, study="old.db")
    stored = Path("old.db").read_bytes()
    found, tried = run(budget=15, earlier=["old.db"])
    assert tried[0] == before.x != BEST
    assert (found.x, found.value, found.queries, len(tried)) == (BEST, 0, 15, 15)
    assert Path("old.db").read_bytes() == stored


def test_it_gives_no_result_baseline_or_figure():
    name = table(f=lambda s: related(s) - 1e6)
    found, tried = run(budget=24, earlier=name, verdict=True, study="new.db")
    defaults = {choice: values[0] for choice, values in SPACE.items()}
    assert (tried[0], found.gain.baseline) == (defaults, loss(defaults))
    assert (found.value, found.gain.size) == (loss(found.x), loss(defaults) - loss(found.x))
    assert [s for s, _ in rankbox.read_study("new.db").observations] == tried


@pytest.mark.parametrize("rescale", [math.log, lambda x: -1 / x, lambda x: x**5])
def test_only_its_order_counts(rescale):
    rescaled = table("other.csv", lambda s: rescale(related(s)))
    assert run(earlier=table())[1] == run(earlier=rescaled)[1]


@pytest.mark.parametrize("filler", ["-", "n/a", ""])
def test_a_row_without_a_value_or_a_result_is_no_trial(filler):
    header, *rows = Path(table(count=12)).read_text().splitlines()
    Path("other.csv").write_text("\n".join([header, ",".join([filler] * 6), *rows]))
    assert run(earlier="old.csv")[1] == run(earlier="other.csv")[1]


def test_a_study_keeps_its_own_direction():
    run(lambda s: -related(s), budget=30, study="up.db", optimize=rankbox.maximize)
    run(related, budget=30, study="down.db")
    assert run(earlier="up.db")[1] == run(earlier="down.db")[1]


@pytest.mark.parametrize("is_reversed", [True, False])
def test_one_that_misleads_does_not_keep_the_search_from_the_best(is_reversed):
    rng = random.Random(0)
    name = table(f=lambda s: -related(s) if is_reversed else rng.random())
    assert run(budget=60, earlier=name)[0].value < 2


def test_among_several_it_follows_the_one_that_holds():
    wrong = [table(f"{k}.csv", lambda s, k=k: (s["a"] * k + s["b"] * 5) % 7) for k in (2, 3)]
    found, _ = run(budget=30, earlier=[*wrong, table()])
    assert found.value < 2
    assert [" held here" in sentence for sentence in found.earlier] == [False, False, True]


def test_spaces_may_differ_and_what_is_new_is_explored():
    space = {"a": range(0, 30, 2), "b": range(12), "mode": list("pqz"), "gone": [1, 2]}
    run(lambda s: related(BEST | s), space, budget=40, study="old.db")
    found, tried = run(budget=40, earlier="old.db")
    assert (tried[0]["a"], tried[0]["b"]) in [(6, 3), (8, 3)]
    assert found.x == BEST


def test_a_real_number_counts_as_todays_nearest_value():
    space = {"rate": rankbox.Real(1e-5, 1, log=True), "units": rankbox.Integer(1, 4096, log=True)}
    Path("old.csv").write_text("rate,units,score\n0.01,9000,1\n0.5,2,7\n3,64,9\n")
    [first] = run(lambda s: 0, space, budget=1, earlier="old.csv")[1]
    assert first == {"rate": pytest.approx(0.01, rel=1e-3), "units": 4096}


def test_rules_hold_even_for_its_best():
    _, tried = run(earlier=table(), allowed=lambda s: s["mode"] != "r")
    assert {s["mode"] for s in tried} <= set("pqs")


def test_its_failures_count_as_its_worst_trials():
    name = table(f=lambda s: None if s["mode"] in "pq" else related(s | {"mode": "r"}))
    assert {s["mode"] for s in run(earlier=name, budget=6)[1]} <= set("rs")


@pytest.mark.parametrize(
    "options", [{"noisy": True}, {"shared": True}, {"batch": 4}, {"instances": range(9)}]
)
def test_it_helps_in_each_kind_of_study(options):
    rng = random.Random(0)

    def f(s, instance=0):
        return (1 + instance) * (loss(s) + rng.gauss(0, 3) * options.get("noisy", 0))

    guided, new = (typical_loss(f, budget=12, earlier=own, **options) for own in (table(), None))
    assert guided < new / 2


def test_it_knows_where_a_limit_lies():
    def f(s):
        return {"time": loss(s), "memory": s["a"] + s["c"]}

    name = table(f=lambda s: {"time": related(s), "memory": 50 * (s["a"] + s["c"])})
    options = {"metric": "time", "limits": ["memory <= 12"], "budget": 20}
    found = [run(f, seed=seed, earlier=name, **options)[0] for seed in range(3)]
    least = min(loss(BEST | {"a": a, "c": 12 - a}) for a in range(1, 12))
    assert all(own.within_limits for own in found)
    assert np.median([own.value for own in found]) < least + 8


def test_it_leads_to_a_front():
    def f(s):
        return {"one": loss(s), "other": loss(s, shift=6)}

    def off_the_front(**options):
        runs = (
            run(f, seed=seed, optimize=rankbox.tradeoffs, minimize=["one", "other"], **options)
            for seed in range(3)
        )
        return np.median([loss(s | {"a": 8}) for _, tried in runs for s in tried])

    name = table(f=lambda s: {aim: 5 * value for aim, value in f(s).items()})
    assert off_the_front(earlier=name) < off_the_front() / 2


@pytest.mark.parametrize(
    "f",
    [
        lambda s, instance: related(s) * 10**instance,
        lambda s, instance: int(loss(s) > 10 + 8 * instance),
    ],
    ids=["scores", "pass or fail"],
)
def test_a_study_over_instances_is_read_within_each_instance(f):
    run(f, budget=80, instances=range(6), study="old.db")
    assert typical_loss(earlier="old.db") < typical_loss() / 2


def test_a_judges_answers_serve_too():
    rankbox.choose(lambda a, b: related(b) - related(a), SPACE, budget=30, seed=1, study="old.db")
    assert typical_loss(earlier="old.db") < typical_loss() / 2


def test_it_helps_among_hundreds_of_choices():
    space = {f"x{i}": range(3) for i in range(300)}

    def f(s):
        return sum(s[f"x{i}"] * 0.8**i for i in range(20))

    before, _ = run(lambda s: 3 * f(s), space, budget=60, study="old.db")
    assert run(f, space, budget=16, earlier="old.db")[0].value <= f(before.x)


@pytest.mark.parametrize("again", [["old.csv"], None])
def test_a_study_resumes_from_its_own_copy(again):
    whole, tried = run(budget=16, earlier=table())
    _, first = run(budget=7, earlier="old.csv", study="new.db")
    Path("old.csv").unlink()
    found, rest = run(budget=16, earlier=again, study="new.db")
    assert (first + rest, found.earlier) == (tried, whole.earlier)


def test_one_may_join_later_and_no_trial_is_lost():
    _, first = run(budget=5, study="new.db")
    found, rest = run(budget=14, earlier=table(), study="new.db")
    assert [s for s, _ in rankbox.read_study("new.db").observations] == first + rest
    assert (len(rest), len({str(s) for s in first + rest})) == (9, 14)
    assert found.value < 5


@pytest.mark.parametrize(
    ("f", "finding", "shares"),
    [
        (related, "held here", range(70, 101)),
        (lambda s: -related(s), "was reversed here", range(30)),
        (lambda s: random.Random(str(s)).random(), "is not shown to hold here", range(20, 80)),
    ],
)
def test_the_summary_says_whether_its_order_held(f, finding, shares, cli):
    [said] = run(budget=30, earlier=table(f=f), study="new.db")[0].earlier
    assert said.startswith(f"The order of the earlier study old.csv {finding}")
    assert int(re.search(r"(\d+)%", said)[1]) in shares
    assert json.loads(cli("status", "new.db", "--json").stdout)["earlier"] == [said]
    assert said in " ".join(cli("status", "new.db").stdout.split())


def test_a_few_trials_cannot_tell():
    assert "too few to tell" in run(budget=5, earlier=table())[0].earlier[0]
    assert run(budget=5)[0].earlier == ()


def test_its_name_stays_text_in_the_page(cli):
    run(budget=14, earlier=table("<b>old.csv"), study="new.db")
    page = rankbox.lab.write_report("new.db").read_text("utf-8")
    assert "&lt;b&gt;old.csv" in page
    assert "<b>old" not in page


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "cannot read the earlier study old.csv"),
        ("x,y,score\n1,2,3\n2,1,4\n", "the space has 'a'.* the file has 'x'"),
        ("a,score\n1,3\n2,3\n", "no two trials with different results"),
        ("a,mode,score\n1,y,3\n1,z,4\n", "no two values"),
        ("a,score\n1,3\n2,fast\n", "line 3, column 'score'"),
    ],
)
def test_a_useless_file_is_refused_with_the_cause_before_a_study_is_made(text, cause):
    if text:
        Path("old.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        rankbox.minimize(pytest.fail, SPACE, earlier="old.csv", study="new.db")
    assert not Path("new.db").exists()


def test_other_wrong_uses_name_their_cause():
    run(lambda s: {"size": s["x"]}, {"x": range(4)}, metric="size", study="old.db")
    for options, error, cause in (
        ({"earlier": "old.db"}, ValueError, "its choices are .*x.*, and this space has .*a"),
        ({"earlier": "old.db", "metric": "time"}, ValueError, "has .*size.* needs .*time"),
        ({"earlier": "old.db", "study": "old.db"}, ValueError, "this run's own study"),
        ({"earlier": table(), "algorithm": "sweep"}, ValueError, "auto"),
        ({"earlier": [BEST]}, TypeError, "paths of studies or CSV files"),
    ):
        with pytest.raises(error, match=cause):
            rankbox.minimize(pytest.fail, SPACE, **options)


def test_tune_and_ask_take_it(cli):
    Path("space.toml").write_text('[choices]\na = { from = 0, to = 99, arg = "{}" }')
    Path("old.csv").write_text("a,score\n5,60\n61,2\n90,30\n")
    command = sys.executable, "-S", "-c", "import sys; print(abs(int(sys.argv[1]) - 61))", "{}"
    given = "space.toml", "--minimize", "--earlier", "old.csv"
    tuned = json.loads(cli("tune", *given, "--budget", 6, "--json", "--", *command).stdout)
    assert (tuned["setting"], len(tuned["earlier"])) == ({"a": 61}, 1)
    asked = cli("ask", *given, "--study", "new.db", "--count", 3).stdout.splitlines()
    assert min(abs(json.loads(line)["setting"]["a"] - 61) for line in asked) < 10
    refused = cli("tune", *given, "--earlier", "space.toml", "--", *command)
    assert (refused.exit_code, "space.toml" in refused.stderr) == (2, True)
