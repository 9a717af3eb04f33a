"""A Python function as the objective: its callback, its exceptions, `async def`, and the log."""

import asyncio
import functools
import inspect
import logging
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import rankbox

SPACE = {"a": range(12), "b": list("xyz")}
ENTRY_POINTS = rankbox.maximize, rankbox.minimize, rankbox.tradeoffs, rankbox.Study, rankbox.choose


def cost(x):
    return abs(x["a"] - 7) + "yxz".index(x["b"])


def fragile(x):
    if x["a"] > 8:
        raise MemoryError(f"a = {x.pop('a')}")
    return cost(x)


async def awaited(x):
    await asyncio.sleep(0)
    return fragile(x)


@pytest.mark.parametrize("options", [{}, {"batch": 4}, {"shared": True}, {"noisy": True}])
def test_the_callback_gets_each_trial_and_ends_the_search(options):
    seen = []

    def callback(trial):
        seen.append(trial)
        return np.bool_(len(seen) == 6)

    result = rankbox.minimize(cost, SPACE, budget=30, seed=1, callback=callback, **options)
    assert (result.stop, result.queries, result.trials) == ("callback", 6, seen)


def test_only_true_ends_the_search():
    assert rankbox.maximize(np.sum, 9, budget=5, callback=lambda trial: 17).stop == "budget"
    assert rankbox.maximize(np.sum, 9, budget=5, callback=lambda trial: True).stop == "callback"


def test_the_trials_that_run_beside_the_last_one_are_kept():
    barrier = threading.Barrier(3)

    def f(x):
        barrier.wait(10)
        return cost(x)

    result = rankbox.minimize(f, SPACE, batch=3, workers=3, seed=1, callback=lambda trial: True)
    assert (result.stop, len(result.trials)) == ("callback", 3)


def test_a_study_that_a_callback_ended_goes_on_as_if_it_had_not(tmp_path, cli):
    options = {"budget": 14, "seed": 1, "study": tmp_path / "run.db"}
    rankbox.minimize(cost, SPACE, callback=lambda trial: trial.number == 5, **options)
    assert "the callback ended the search" in cli("status", options["study"]).output
    assert rankbox.minimize(cost, SPACE, **options).trials == (
        rankbox.minimize(cost, SPACE, budget=14, seed=1).trials
    )


@pytest.mark.parametrize("noisy", [False, True])
def test_a_verdict_follows_the_search_that_a_callback_ended(noisy):
    rng = np.random.default_rng(1)
    result = rankbox.minimize(
        lambda x: cost(x) + noisy * rng.normal(0, 0.1), SPACE, budget=200, seed=1, verdict=True,
        noisy=noisy, callback=lambda trial: trial.number == 9,
    )  # fmt: skip
    assert (result.stop, result.gain.clear) == ("callback", True)
    assert sum(trial.stage == "search" for trial in result.trials) == 9


@pytest.mark.parametrize("f", [fragile, awaited])
@pytest.mark.parametrize("options", [{}, {"workers": 3, "batch": 3}])
def test_a_caught_exception_is_a_failed_trial_with_its_cause(f, options):
    result = rankbox.minimize(f, SPACE, seed=1, catch=[OSError, MemoryError], **options)
    assert (result.x, len(result.trials)) == ({"a": 7, "b": "y"}, 36)
    for trial in result.trials:
        failure = None, f"MemoryError: a = {trial.x['a']}"
        assert (trial.value, trial.cause) == (
            failure if trial.x["a"] > 8 else (cost(trial.x), None)
        )


def test_another_process_awaits_and_catches_too():
    with ProcessPoolExecutor(1) as pool:
        result = rankbox.minimize(
            awaited, SPACE, budget=3, first=[{"a": 9}, {"a": 7}], catch=Exception, executor=pool
        )
    assert [trial.cause for trial in result.trials[:2]] == ["MemoryError: a = 9", None]


@pytest.mark.parametrize("verdict", [False, True])
def test_if_every_trial_raises_the_error_says_what(verdict):
    with pytest.raises(rankbox.AllEvaluationsFailed, match="ZeroDivisionError: division by zero"):
        rankbox.minimize(lambda x: 1 / 0, SPACE, budget=4, catch=Exception, verdict=verdict)


def test_ctrl_c_is_never_caught():
    def interrupted(x):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rankbox.minimize(interrupted, SPACE, catch=BaseException)


@pytest.mark.parametrize("f", [fragile, awaited])
@pytest.mark.parametrize("options", [{}, {"workers": 2, "shared": True}, {"catch": OSError}])
def test_an_exception_names_its_setting_the_best_and_the_remedy(f, options, tmp_path):
    options = options | {"study": tmp_path / "run.db", "budget": 12, "seed": 1}
    rankbox.minimize(f, SPACE, x0={"a": 7}, **options | {"budget": 1})
    with pytest.raises(MemoryError) as raised:
        rankbox.minimize(f, SPACE, first=[{"a": 11}], **options)
    [note] = raised.value.__notes__
    for part in "{'a': 11, 'b': 'x'}", "best so far is", "catch=MemoryError", "run.db":
        assert part in note
    assert rankbox.minimize(f, SPACE, **options | {"catch": MemoryError}).queries == 12


@pytest.mark.parametrize("options", [{}, {"seconds": 60}])
def test_so_does_one_on_plain_bits_but_not_one_of_the_score(options):
    first = [[0, 1, 0], [0, 0, 0]]
    with pytest.raises(ZeroDivisionError) as raised:
        rankbox.minimize(lambda x: 6 // int(x.sum()), 3, first=first, **options)
    assert raised.value.__notes__[0].startswith(
        "rankbox was trying [0, 0, 0].\nThe best so far is 6 at x = [0, 1, 0].\nIf f raised this"
    )
    with pytest.raises(TypeError) as raised:
        rankbox.minimize(lambda x: 1j, 3, **options)
    assert not hasattr(raised.value, "__notes__")


def test_a_callbacks_exception_names_the_best_too():
    with pytest.raises(
        KeyError, match=r"best so far is 1 at x = \{'a': 7, 'b': 'x'\}.\nThe callback"
    ):
        rankbox.minimize(cost, SPACE, x0={"a": 7}, callback=lambda trial: trial.x["c"])


def test_a_judges_exception_names_the_pair_and_its_own_remedy():
    with pytest.raises(KeyError, match=r"(?s)\{'a': \d\} beside \{'a': \d\}.*returns None"):
        rankbox.choose(lambda a, b: a["b"], {"a": [1, 2]})


@pytest.mark.parametrize("is_in_a_loop", [False, True])
def test_coroutines_run_so_many_at_a_time_on_one_loop(is_in_a_loop):
    barrier, running, peaks = asyncio.Barrier(3), set(), []

    async def f(x):
        running.add(task := asyncio.current_task())
        peaks.append(len(running))
        await asyncio.wait_for(barrier.wait(), 10)
        running.remove(task)
        return cost(x)

    def run():
        return rankbox.minimize(f, SPACE, budget=6, seed=1, workers=3, batch=6)

    async def notebook():
        return run()

    result = asyncio.run(notebook()) if is_in_a_loop else run()
    assert result.trials == rankbox.minimize(cost, SPACE, budget=6, seed=1, batch=6).trials
    assert max(peaks) == 3
    assert "rankbox_async" not in [thread.name for thread in threading.enumerate()]


def test_any_callable_that_gives_a_coroutine_will_do():
    class Model:
        async def __call__(self, x, weight=1):
            return weight * int(x.sum())

    async def compare(a, b):
        return cost(b) - cost(a)

    for f in Model(), functools.partial(Model().__call__, weight=1):
        assert rankbox.maximize(f, 3).value == 3
    assert rankbox.minimize(lambda x: awaited(x), {"a": [6, 7], "b": ["y"]}).value == 0
    assert rankbox.choose(compare, space={"a": [6, 7], "b": ["y"]}).x["a"] == 7


def test_ctrl_c_cancels_the_coroutines_that_still_run():
    started, ended = asyncio.Event(), []

    async def f(x):
        if x["a"]:
            await started.wait()
            raise KeyboardInterrupt
        started.set()
        try:
            await asyncio.sleep(60)
        finally:
            ended.append(x)

    with pytest.raises(KeyboardInterrupt):
        rankbox.minimize(f, {"a": [0, 1]}, batch=2, workers=2)
    assert ended == [{"a": 0}]


def test_progress_goes_to_the_log_when_that_is_on(caplog):
    options = {"budget": 2, "first": [{"a": 7}, {"a": 9}], "catch": MemoryError}
    rankbox.minimize(fragile, SPACE, **options)
    assert not caplog.records
    with caplog.at_level(logging.INFO, "rankbox"):
        rankbox.minimize(fragile, SPACE, **options)
        rankbox.maximize(lambda x: 3, 50, "rls", budget=5)
    assert caplog.messages == [
        "trial 1 scored 1 with {'a': 7, 'b': 'x'}; 1 of 2 trials, best 1",
        "trial 2 failed (MemoryError: a = 9) with {'a': 9, 'b': 'x'}; 2 of 2 trials, best 1",
        *(f"{count} of 5 trials, best 3" for count in (1, 2, 4, 5)),
    ]


def test_help_shows_every_keyword_and_all_agree_on_its_default():
    whole = inspect.signature(rankbox.maximize).parameters
    for function in ENTRY_POINTS:
        own = inspect.signature(function).parameters
        assert all(parameter.kind is not parameter.VAR_KEYWORD for parameter in own.values())
        assert all(own[name].default == whole[name].default for name in own.keys() & whole.keys())
    for function in ENTRY_POINTS[:2]:
        assert all(f"\n    {name}: " in inspect.getdoc(function) for name in whole)
    driven = {"f", "study", "workers", "executor", "progress", "callback", "catch"}
    for function, lacks in zip(ENTRY_POINTS[1:], (set(), set(), driven), strict=False):
        assert whole.keys() - inspect.signature(function).parameters.keys() == lacks


@pytest.mark.parametrize("function", ENTRY_POINTS)
def test_a_misspelt_keyword_gets_the_right_hint(function):
    typos = {"sead": "seed", "spaec": "space", "budjet": "budget"}
    for typo, meant in (
        typos if function is rankbox.Study else typos | {"worker": "workers"}
    ).items():
        with pytest.raises(TypeError, match=f"did you mean '{meant}'"):
            function(cost, SPACE, **{typo: 1})


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"maximize": ["p"]}, "minimize takes no maximize=.*tradeoffs"),
        ({"minimize": ["p"]}, "metric=NAME"),
        ({"has_cuts": True}, "unknown keyword argument"),
        ({"space": SPACE}, "only one of them"),
        ({"n": None}, "the space is missing"),
        ({"callback": [print]}, "callback must be a function"),
        ({"catch": "MemoryError"}, "catch takes a type of exception"),
        ({"catch": True}, "catch takes a type of exception"),
        ({"catch": MemoryError()}, "catch takes a type of exception"),
    ],
)
def test_a_wrong_argument_is_refused_before_a_file_is_made(wrong, cause, tmp_path):
    with pytest.raises(TypeError, match=cause):
        rankbox.minimize(pytest.fail, **{"n": SPACE, "study": tmp_path / "run.db"} | wrong)
    assert not list(tmp_path.iterdir())


def test_a_study_refuses_to_maximize_against_its_direction():
    with pytest.raises(TypeError, match="the direction is"):
        rankbox.Study(SPACE, direction="minimize", maximize=["p"])
