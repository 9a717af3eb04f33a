import itertools
import time

import pytest

from commands.running import flags, if_on, report
from study.made_up import on, tuned


@pytest.mark.parametrize("noise", ["", "--noisy"])
@pytest.mark.parametrize(
    ("option", "stop"), [("--target 90", "target"), ("--patience 20", "patience")]
)
def test_a_search_that_ends_early_still_gets_its_short_line_and_verdict(option, stop, noise):
    flags(8)
    found = report(if_on("-f2", "echo 90", "echo 100"), f"{option} {noise} --budget 1000")
    assert (found["stop"], found["verdict"], found["args"]) == (stop, "gain", ["-f2"])
    assert found["queries"] < 150


@pytest.mark.parametrize("noisy", [False, True])
def test_seconds_cover_the_trimming_and_the_verdict(noisy, monkeypatch):
    now, noise = [0], itertools.cycle([0, 1, 2])
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def one_second(flags):
        now[0] += 1
        return 100 - 10 * (4 in flags) + noisy * next(noise)

    lines = []
    for seed in range(10):
        now[0] = 0
        found = tuned(one_second, 12, seconds=100, noisy=noisy, seed=seed)
        lines.append(sorted(on(found.x)))
        assert (found.stop, found.gain.clear, 4 in lines[-1]) == ("seconds", True, True)
        assert 95 <= now[0] <= 101
    # Noise can make an idle flag look needed.
    assert lines.count([4]) >= (8 if noisy else 10)


def test_however_short_the_time_there_is_a_trial():
    found = report("echo 5", "--seconds 1e-9")
    assert (found["stop"], found["queries"], found["verdict"]) == ("seconds", 1, "none")
