"""Limits with a unit, and as a multiple of the baseline's value."""

import json
import sys
from pathlib import Path

import pytest

import rankbox
from rankbox.storage.store import read_rows

from commands.running import calls, invoke

# The size falls with a, and the latency is a milliseconds, in two units.
PRINT = """echo {a} >> calls; [ {a} -lt 4 ] && p99='{a}000 us' || p99='0.00{a} s'
echo "{\\"size\\": $((100 - {a})), \\"p99\\": \\"$p99\\"}" """


def tune(limit, *options, script=PRINT):
    Path("s.toml").write_text("[choices]\na = { from = 1, to = 9, default = 2 }")
    goal = "--min", "size", "--limit", limit, "--seed", 1, "--study", "s.db"
    return invoke("s.toml", *goal, *options, "--", "sh", "-c", script)


@pytest.mark.parametrize("options", [[], ["--shared"], ["--noisy", "--budget", 30]])
@pytest.mark.parametrize(("limit", "best"), [("5ms", 5), ("0.0061 s", 6), ("2x", 4), ("3000", 3)])
def test_the_result_is_the_best_within_the_limit(cli, limit, best, options):
    assert json.loads(tune(f"p99 <= {limit}", "--json", *options).stdout)["setting"] == {"a": best}
    assert json.loads(cli("status", "s.db", "--json").stdout)["setting"] == {"a": best}


def test_a_bare_number_gets_a_note_and_a_multiple_shows_its_bound():
    assert "is taken as p99 <= 3000us" in tune("p99 <= 3000").stderr
    assert "limit    p99 <= 1.5x (3000 us): kept" in tune("p99 <= 1.5x").stdout
    assert len(calls()) == 9


def test_a_resumed_run_makes_the_same_trials():
    for budget in (3, 6):
        tune("p99 <= 2.5x", "--max", "p99", "--budget", budget)
    Path("s.db").unlink()
    tune("p99 <= 2.5x", "--max", "p99", "--budget", 6)
    assert calls()[:6] == calls()[6:]


def test_under_noise_a_multiple_is_of_a_median_and_the_baseline_keeps_it():
    p99 = "$((RANKBOX_TRIAL == 1 ? 900 : 90 + RANKBOX_SEED % 21 - ({a} > 2) * 40))"
    script = f'echo "{{\\"size\\": $((100 + ({{a}} - 2) * ({{a}} - 2))), \\"p99\\": {p99}}}"'
    run = tune("p99 <= 1x", "--noisy", "--budget", 30, "--json", script=script)
    assert (run.exit_code, json.loads(run.stdout)["setting"]) == (0, {"a": 2})
    first = sorted(row.metrics["p99"] for row in read_rows("s.db").answers[:5])
    assert f"p99 <= 1x ({first[2]})" in tune("p99 <= 1x", "--noisy", "--budget", 30).stdout


@pytest.mark.parametrize(("limit", "code"), [("2.1x", 0), ("1.9x", 4), ("4.1ms", 0), ("3ms", 4)])
def test_compare_holds_b_to_a_multiple_of_a(cli, limit, code):
    a, b = (PRINT.replace("{a}", own) for own in "24")
    assert cli("compare", "--min", "size", "--limit", f"p99 <= {limit}", a, b).exit_code == code


@pytest.mark.parametrize(
    ("limit", "script", "code", "cause"),
    [
        ("p99 <= 2 parsecs", PRINT, 2, "no unit that rankbox knows"),
        ("cpu <= 2MB", PRINT, 2, "cpu is in s"),
        ("p99 <= 2MB", PRINT, 1, "p99 is in us"),
        ("size <= 2ms", PRINT, 1, "size is printed with no unit"),
        ("p99 <= 2x", f"[ {{a}} != 2 ] || exit 7; {PRINT}", 1, "needs a score of the baseline"),
    ],
)
def test_a_limit_that_cannot_be_applied_stops_the_run(limit, script, code, cause):
    run = tune(limit, script=script)
    assert (run.exit_code, cause in run.stderr) == (code, True), run.stderr
    assert tune("p99 <= 2ms").exit_code == 0


@pytest.mark.parametrize("limit", ["ms <= 2ms", "ms <= 2x"])
def test_a_function_has_plain_limits(limit):
    with pytest.raises(ValueError, match=limit):
        rankbox.minimize(lambda x: {"score": 1, "ms": 1}, 3, limits=[limit])


@pytest.mark.parametrize(
    ("platform", "options", "cause"),
    [("win32", [], "on Windows"), ("darwin", ["--cutoff", 2], "needs Linux")],
)
def test_what_the_system_cannot_measure_is_refused_at_once(monkeypatch, platform, options, cause):
    invoke("--help")  # The modules load on the real system.
    tune("p99 <= 1", "--dry-run")
    monkeypatch.setattr(sys, "platform", platform)
    run = invoke("s.txt", "--min", "cpu", *options, "--study", "s.db", "--", "touch", "ran", "{}")
    assert (run.exit_code, cause in run.stderr) == (2, True)
    assert not any(Path(name).exists() for name in ("ran", "s.db"))
