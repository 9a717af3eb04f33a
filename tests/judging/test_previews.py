"""Previews of real commands."""

import contextlib
import hashlib
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from rankbox.commands.command import Site, Task
from rankbox.commands.places import Places
from rankbox.commands.recipe import Recipe, Setup
from rankbox.judging.outputs import Outputs
from rankbox.judging.previews import Previews

SECONDS = 30


@pytest.fixture
def start():
    started = []

    def start(folder=Path("kept"), timeout=None, workers=1):
        started.append(Outputs(folder, timeout, are_shown=True))
        started.append(Previews(started[-1], workers))
        return started[-1]

    yield start
    for each in reversed(started):
        each.close()


def command(*words):
    return Recipe(words, Setup(), Places({}))


def sh(script):
    return command("sh", "-c", script)


def logged(word):
    return sh(f"echo {word} | tee -a log")


def made(previews, line):
    previews.plan([line], ())
    return previews.get(line, SECONDS)


def test_a_preview_is_made_once_and_outlasts_the_session(start):
    for workers in (3, 1):
        previews = start(workers=workers)
        previews.plan([logged("a")] * 2, [logged("a")])
        assert previews.get(logged("a"), SECONDS).path.read_text() == "a\n"
        previews.close()
    assert Path("log").read_text() == "a\n"


def test_a_kept_preview_in_format_1_is_used(start):
    Path("kept").mkdir()
    digest = hashlib.sha256(b'["draw", "--bold"]').hexdigest()
    Path(f"kept/v1-{digest}.html").write_text("<b>kept</b>")
    assert made(start(), command("draw", "--bold")).path.suffix == ".html"


def test_html_that_was_kept_as_text_is_html(start):
    Path("kept").mkdir()
    digest = hashlib.sha256(b'["draw"]').hexdigest()
    Path(f"kept/v1-{digest}.txt").write_text("<select></select>")
    preview = made(start(), command("draw"))
    assert (preview.path.suffix, preview.path.read_text()) == (".html", "<select></select>")


@pytest.mark.parametrize("workers", [1, 2])
def test_one_made_in_advance_that_hangs_gives_way_and_has_not_failed(start, workers):
    previews = start(workers=workers)
    hanging = [sh(f"mkdir began{i} && sleep 600; echo late") for i in range(workers)]
    previews.plan([], hanging)
    while len(list(Path().glob("began*"))) < workers:
        time.sleep(0.01)
    assert made(previews, logged("a")).path.read_text() == "a\n"
    assert made(previews, hanging[0]).path.read_text() == "late\n"


def test_a_deleted_preview_is_made_again(start):
    previews = start()
    made(previews, logged("a")).path.unlink()
    Path("kept").rmdir()
    assert previews.get(logged("a"), SECONDS).path.read_text() == "a\n"


def test_without_a_folder_nothing_is_left():
    outputs = Outputs(None, None, are_shown=True)
    with contextlib.closing(Site()) as site:
        path = outputs.make(Task(logged("a")), site).path
    outputs.close()
    assert not path.parent.exists()


def test_threads_that_need_one_output_make_it_once_and_a_program_takes_any_bytes():
    outputs, task = (
        Outputs(Path("kept"), None, False),
        Task(sh(r"echo >> log; sleep .1; printf '\0'")),
    )
    with contextlib.closing(Site()) as site, ThreadPoolExecutor(4) as pool:
        [path] = {own.path for own in pool.map(outputs.make, [task] * 4, [site] * 4)}
        assert Outputs(Path("kept"), None, False).make(task, site).path == path
    assert (path.read_bytes(), Path("log").read_text()) == (b"\0", "\n")


def test_the_needed_come_before_the_likely(start):
    previews = start()
    previews.plan([logged("a"), logged("b")], [logged("c")])
    assert previews.get(logged("c"), SECONDS)
    assert Path("log").read_text().split() == ["a", "b", "c"]


def test_workers_make_previews_at_once(start):
    os.mkfifo("pipe")
    previews, lines = start(workers=2), [sh("cat pipe"), sh("echo met | tee pipe")]
    previews.plan(lines, ())
    assert previews.get(lines[0], SECONDS).path.read_text() == "met\n"


@pytest.mark.parametrize(
    ("line", "error"),
    [
        (sh("echo half; echo no ink >&2; exit 3"), "The command exited with status 3.\nno ink"),
        (sh(r"printf 'GIF89a\0\1'; exit 1"), "The command exited with status 1."),
        (sh("true"), "The command wrote nothing to standard output."),
        (sh(r"printf '\0\1\2'"), "The command wrote neither text nor a known image or sound."),
        (command("./absent"), "The command could not start ./absent: No such file or directory."),
    ],
)
def test_a_failure_has_its_cause_and_is_not_kept(start, line, error):
    assert made(start(), line).error == error
    assert not list(Path("kept").iterdir())


def test_the_limits_on_time_and_size(start):
    assert "timed out after 0.1 s" in made(start(timeout=0.1), sh("sleep 60")).error
    previews = start()
    assert made(previews, sh("yes | head -c 16000000")).path.stat().st_size == 16_000_000
    assert "limit of 16,000,000 bytes" in made(previews, sh("yes | head -c 16000001")).error


def test_closing_ends_a_running_command_and_keeps_none_of_its_output(start):
    previews, pid = start(), Path("pid")
    previews.plan([sh("trap 'exit 0' TERM; echo half; echo $$ > p; mv p pid; sleep 60 & wait")], ())
    deadline = time.monotonic() + SECONDS
    while not pid.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    previews.close()
    assert not psutil.pid_exists(int(pid.read_text()))
    assert not list(Path("kept").iterdir())
