"""The tables of other tools, for `add` and for a related job. The tools wrote those in results/."""

from decimal import Decimal
from pathlib import Path

import optuna
import pytest

import rankbox
from rankbox import Real, When
from rankbox.spaces.given import as_space
from rankbox.spaces.results_csv import RelatedRow, read_related

from mixes import invoke

WRITTEN = Path(__file__).parent / "results"
TREES = {"max_depth": [1, 2, 0, None], "criterion": ["gini", "entropy"]}
STEPS = "[choices]\nrate = { from = -0.3, to = 0.5, step = 0.1 }\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_file(table):
    if isinstance(table, Path):
        return table
    Path("t.csv").write_text(table)
    return "t.csv"


def add(table, space=None, **options):
    """The study's trials, and what the command has said."""
    if space:
        Path("s.db").unlink(missing_ok=True)
        rankbox.Study(space, "s.db", **options).close()
    said = " ".join(invoke("add", "s.db", as_file(table)).stderr.split())
    return rankbox.read_study("s.db").observations, said


def related(table, space, metrics=("score",)):
    space = as_space(space)
    return read_related(as_file(table), space, {"answers": "scores"} | space.about(), metrics)[0]


def optuna_study(f, count, **options):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(1), **options)
    study.optimize(f, count, catch=KeyError)
    return study


@pytest.mark.parametrize("index", [False, True])
def test_optuna(index):
    def f(trial):
        if trial.number == 1:
            raise KeyError
        number, kind = (
            trial.suggest_int("number", 1, 5),
            trial.suggest_categorical("k", ["a", None]),
        )
        if kind:
            trial.suggest_int("degree", 2, 4)
        if trial.number == 2:
            trial.report(0.01, 0)
            raise optuna.TrialPruned
        if trial.number == 3:
            raise KeyError
        return number + 0.5

    study = optuna_study(f, 10)
    study.ask()
    study.enqueue_trial({"number": 2})
    space = {"number": range(1, 6), "k": ["a", None], "degree": When("k == 'a'", range(2, 5))}
    space["unseen"] = When("number > 5", [1, 2])
    trials, said = add(study.trials_dataframe().to_csv(index=index, lineterminator="\n"), space)
    kept = [study.trials[number] for number in (0, *range(3, 10))]
    assert trials == [(trial.params, trial.value) for trial in kept]
    assert {x["k"] for x, _ in trials} == {"a", None}
    assert "left out 3 trials that did not finish (1 PRUNED, 1 RUNNING, 1 WAITING)" in said
    assert "left out 1 trial that failed without a whole setting" in said
    assert "took Optuna's column 'value' as the score" in said
    assert "ignored" not in said


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_optunas_objectives_and_attributes():
    def f(trial):
        trial.set_user_attr("memory", 7)
        return trial.suggest_int("a", 3, 3), 2.5

    study, space = optuna_study(f, 1, directions=["minimize"] * 2), {"a": range(5)}
    table = study.trials_dataframe().to_csv()
    _, said = add(table, space, minimize=["size", "ms"], limits=["memory <= 9"])
    assert rankbox.read_study("s.db").metrics == [{"size": 3, "ms": 2.5, "memory": 7}]
    assert "took Optuna's column 'values_1' as ms" in said
    assert "any of 'values_0', 'values_1'" in add(table, space, minimize="a", maximize="b")[1]
    assert "any of 'values_0', 'values_1'" in add(table, space)[1]
    study.set_metric_names(["ms", "size"])
    [row] = related(study.trials_dataframe().to_csv(), space, ["size", "ms"])
    assert row.metrics == {"ms": 3, "size": 2.5}


def test_scikit_learn():
    trials, said = add(WRITTEN / "cv_results.csv", TREES)
    scores = [0.9533333333333334, None, 0.6666666666666666, 0.9466666666666667]
    assert trials[:4] == [
        ({"max_depth": depth, "criterion": "gini"}, score)
        for depth, score in zip([None, 0, 1, 2], scores, strict=True)
    ]
    assert said == "Note: took scikit-learn's column 'mean_test_score' as the score"
    depths = {"max_depth": range(3)}
    trials, said = add(WRITTEN / "cv_results_pipeline.csv", depths, direction="minimize")
    assert [x["max_depth"] for x, _ in trials] == [1, 2]
    assert "a higher score is better, but the study minimizes" in said
    both = WRITTEN / "cv_results_two_scorers.csv"
    assert "any of 'mean_test_accuracy', 'mean_test_f1_macro'" in add(both, depths)[1]
    trials, _ = add(both, depths, metric="f1_macro")
    assert [score for _, score in trials] == [None, 0.5555555555555555, 0.9465811965811965]


@pytest.mark.parametrize(
    ("options", "printed", "score"),
    [
        (["--min", "wall"], "", "0.016387177000000003"),
        (["--minimize"], "20 ms", "16.387177000000003"),
        (["--minimize"], "20 MB", None),
    ],
)
def test_hyperfines_seconds_come_in_the_studys_unit(options, printed, score):
    Path("s.toml").write_text('[choices]\nlevel = [1, 5]\ntool = ["gzip", "xz"]\n')
    command = "sh", "-c", f"echo {printed}", "sh", "{}"
    invoke("tune", "s.toml", "--study", "s.db", "--budget", 1, *options, "--", *command)
    trials, said = add(WRITTEN / "hyperfine.csv")
    if score is None:
        assert (len(trials), "hyperfine measures times" in said) == (1, True)
    else:
        assert (len(trials), trials[1]) == (5, ({"level": 1, "tool": "gzip"}, Decimal(score)))
        assert "left out 2 trials outside the space, as in line 4, column 'parameter_level'" in said


def test_ray_tune():
    trials, said = add(WRITTEN / "ray_tune.csv", {"depth": range(5), "kind": ["b", "a"]})
    assert trials == [({"depth": d, "kind": "a"}, y) for d, y in [(1, 0.75), (3, 2.25), (4, 6)]]
    assert said == "Note: took Ray Tune's column 'loss' as the score"


def test_weights_and_biases():
    table = """\
"Name","State","Notes","User","Tags","Created","Runtime","Sweep","name","_step","val/loss"
"calm-1","finished","-","ann","","2024-05-27T18:53:30.000Z","61","x1","a","9","0.5"
"calm-2","failed","-","ann","","2024-05-27T18:54:30.000Z","3","x1","b","1","0.1"
"calm-3","killed","-","ann","","2024-05-27T18:55:30.000Z","9","x1","b","2","0.2"
"calm-4","finished","-","ann","","2024-05-27T18:56:30.000Z","1","x1","b","",""
"""
    trials, said = add(table, {"name": ["a", "b"]})
    assert trials == [({"name": "a"}, 0.5), ({"name": "b"}, None)]
    assert "(1 killed, 1 no result)" in said
    assert "took W&B's column 'val/loss' as the score" in said


def test_a_state_counts_in_any_table_unless_it_is_a_choice_or_something_else():
    space = {"n": range(9)}
    short = "number,value,params_n,state\n0,0.01,1,PRUNED\n1,0.5,2,COMPLETE\n"
    assert add(short, space)[0] == [({"n": 2}, 0.5)]
    assert related("VALUE,Params N,User Attrs X\n1,2,3", space)[0].metrics == {"score": 1}
    assert "line 3, column 'state': 'COMPLET' is no" in add(short.replace("TE", "T"), space)[1]
    assert add("n,score,Status\n1,1,running\n2,2,OK\n", space)[0] == [({"n": 2}, 2)]
    assert add("n,score,state\n1,1,Ohio\n", space)[0] == [({"n": 1}, 1)]
    states = {"state": ["running", "paused"]}
    assert add("state,score\nrunning,1\n", states)[0] == [({"state": "running"}, 1)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0.30000000000000004", 0.3),
        ("5.551115123125783e-17", 0),
        ("-0.30000000000000004", -0.3),
        ("0.09999999999998188", 0.1),
        ("0.30000001192092896", 0.3),
        ("0.3000001", None),
    ],
)
def test_the_rounding_of_floats_is_undone(cell, value):
    Path("s.toml").write_text(STEPS)
    expected = [] if value is None else [({"rate": value}, 1)]
    for space in ("s.toml", {"rate": [-0.3, 0, 0.1, 0.3]}):
        assert add(f"rate,score\n{cell},1\n", space)[0] == expected


def test_rounding_at_the_end_of_a_range_and_from_python():
    space = {"r": Real(0.01, 0.1, log=True), "n": range(5)}
    table = "r,n,score\n0.10000000000000002,3.0000000000000004,1\n"
    assert add(table, space)[0] == [({"r": 0.1, "n": 3}, 1)]
    Path("s.toml").write_text(STEPS)
    with rankbox.Study("s.toml") as study:
        study.add({"rate": 0.1 + 0.2}, 1)
        assert study.result.x == {"rate": 0.3}


def test_numbers_outside_the_space_are_left_out_and_typos_are_not():
    space = {"n": [1, 2, 4], "r": Real(0, 1), "m": ["a", None]}
    trials, said = add("n,r,m,score\n3,0.5,a,1\n1,1.5,a,2\n2,0.5,,3\n", space)
    assert trials == [({"n": 2, "r": 0.5, "m": None}, 3)]
    assert "left out 2 trials outside the space, as in line 2, column 'n': '3'" in said
    for row, error in [
        ("3,0.5,a,1", "no row can be added"),
        ("1,0.5,a,1\n3,0.5,A,1", "line 3, column 'm'"),
        ("1,0.5,a,1\n1,0.5,7,1", "line 3, column 'm'"),
        ("1,0.5,a,1\n1,O.5,a,1", "line 3, column 'r'"),
    ]:
        trials, said = add(f"n,r,m,score\n{row}\n", space)
        assert (trials, error in said) == ([], True)


@pytest.mark.parametrize(
    ("cause", "exported"),
    [("\x1b[1;31mno memory\x1b[0m\a", "no memory"), ("\x1b[0m", "failed"), ("none", "none")],
)
def test_our_export_is_read_whatever_a_cause_or_a_value_holds(cause, exported):
    space = {"mark": ["\x1b[1m", "\x01"]}
    with rankbox.Study(space, "from.db") as study:
        trial = study.ask()
    invoke("tell", "from.db", trial.number, "--failed", cause)
    invoke("export", "from.db", "--csv", "from.csv")
    assert Path("from.csv").read_text().endswith(f",,{exported}\n")
    assert add(Path("from.csv"), space)[0] == [(trial.x, None)]


def test_a_related_table_gives_what_it_has():
    space = {"n": [1, 2, 4], "r": Real(0, 1), "m": ["a", "b"], "on": [False, True], "new": [1, 2]}
    table = (
        "n,r,m,on,gone,size,score,failure,cut,instance\n"
        "2.0,0.123456,a,yes,1,10,1.5,,0,p\n3,1.5,c,,1,,2,,0,\n,0,b,0,1,,,crash,0,\n4,0,b,0,1,,,,1,\n"
    )
    assert related(table, space, ["size", "ms"]) == [
        RelatedRow({0: 2, 1: 0.123456, 2: "a", 3: True}, {"size": 10, "score": 1.5}, False, "p"),
        RelatedRow({0: 3, 1: 1.5}, {"score": 2}, False, None),
        RelatedRow({1: 0, 2: "b", 3: False}, {}, False, None),
        RelatedRow({0: 4, 1: 0, 2: "b", 3: False}, {}, True, None),
    ]
    [row, *_] = related(WRITTEN / "hyperfine.csv", {"level": range(3)}, ["wall"])
    assert row.metrics == dict.fromkeys(["wall", "score"], 0.016387177000000003)
    assert related("id,n,ms\n7,1,2.5\n", space)[0].metrics == {"score": 2.5}


def test_a_related_table_assigns_no_code():
    space = as_space({"r": Real(0, 1)})
    read_related(as_file("r,score\n0.300001,1\n"), space, space.about(), ["score"])
    assert space.scales[0].values[30_000] == 0.3


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,y\n1,2\n", "no column matches a choice; the space has 'n', and the file has 'x', 'y'"),
        ("n,who\n1,me\n", "no column holds the results"),
        ("n,size,ms\n1,2,3\n", "any of 'size', 'ms' may hold the results"),
        ("comparison,side,n,outcome\n1,a,1,won\n", "no column holds the results"),
        ("n,score\n1,fast\n", "line 2, column 'score'"),
    ],
)
def test_a_related_table_is_refused_with_the_cause(table, message):
    with pytest.raises(ValueError, match=rf"t\.csv.*{message}"):
        related(table, {"n": range(5)})
