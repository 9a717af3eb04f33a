"""`rankbox judge` in the terminal."""

import contextlib
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from rankbox.cli import main
from rankbox.storage.store import read_study

FORMATS = Path(__file__).parent.parent / "formats"


@pytest.fixture
def judge():
    Path("s.csv").write_text("name,on,off\nTheme,dark,light\n[b]Icons,icons,\nWide,w,\n")

    def judge(typed, *more, path="s.csv"):
        command = ["judge", path, "--study", "s.db", "--seed", "1", *more]
        return CliRunner().invoke(main, command, input=typed)

    return judge


def restore(name):
    with contextlib.closing(sqlite3.connect("s.db")) as database:
        database.executescript((FORMATS / f"{name}.sql").read_text("utf-8"))


def questions(run):
    return [text.partition("Which is")[0] for text in run.stdout.split("\nQuestion ")[1:]]


def test_it_shows_the_difference_and_the_winner(judge):
    run = judge("b\r\n B \nb\n", "--budget", "3")
    rows = [line.split() for line in run.stdout.splitlines()]
    assert ["Theme", "light", "dark"] in rows
    assert ["[b]Icons", "off", "on"] in rows
    assert "  on   Theme (dark)\n  on   [b]Icons (icons)\n  on   Wide (w)\n" in run.stdout
    assert (run.exit_code, read_study("s.db").names) == (0, ["Theme", "[b]Icons", "Wide"])


def test_it_undoes_in_the_file_too_and_stops_at_the_end_of_input(judge, signs):
    first = judge("undo\nb\nwhat\n\ntie\nu\na\nq\nb\n")
    assert "no answer to undo" in first.stdout
    assert (first.exit_code, signs()) == (0, [-1, 1])
    second = judge("u\nu\nt")
    assert "Question 3" in second.stdout
    assert (second.exit_code, signs()) == (0, [0])


def test_it_ends_when_nothing_is_left(judge, signs):
    shown = judge("b\n" * 99).stdout
    assert "Question 7 of at most 7\n" in shown
    assert "Every setting has been shown" in shown
    assert len(signs()) == 7


def test_a_skip_is_no_answer_and_is_remembered_and_can_be_undone(judge, signs):
    skipped, other = questions(judge("skip\n"))
    assert skipped != other
    assert other.startswith("1 of")
    assert questions(judge("u\n")) == [other, skipped]
    assert signs() == []


def test_a_session_of_the_first_release_goes_on(judge, signs):
    restore("study-1-judge")
    Path("s.csv").write_text("name,on,off\nSpeed,-O2,-O0\nSpeed,-flto,\n,-g,\n,--param a=2,\n")
    run = judge("a\n" * 99)
    assert questions(run)[0].startswith("4 of at most 15")
    assert "  off  Speed (-O0)\n  on   Speed (-flto)\n  off  -g\n" in run.stdout
    assert signs() == [-1, 1, 0] + [1] * 12
    assert len({tuple(b) for _, b, _ in read_study("s.db").comparisons}) == 15


def test_a_stored_session_with_a_skip_goes_on(judge, signs):
    restore("study-2-judge")
    run = judge("a\nu\nu\nu\n", path="s.toml")
    assert [text[0] for text in questions(run)] == ["3", "4", "3", "2", "2"]
    assert "forgiven" in run.stdout
    assert signs() == [-1]


@pytest.mark.parametrize(
    ("path", "more", "forgives"),
    [
        ("s.csv", [], False),
        ("s.csv", ["--noisy"], True),
        ("s.csv", ["--", "echo", "with", "{}"], True),
        ("s.toml", [], True),
        ("s.toml", ["--exact"], False),
    ],
)
def test_whether_slips_are_forgiven_stays_with_the_study(judge, path, more, forgives):
    for given in (more, []):
        assert ("forgiven" in judge("a\n", *given, path=path).stdout) == forgives


def test_it_shows_text_previews_and_ends_with_a_line_to_paste(judge, shell):
    run = judge("a\n", "--exact", "--", *shell('printf "%s\\nin %s" $1 $2'), path="s.toml")
    assert "A:\n  | 1\n  | in serif\nB:\n  | " in run.stdout
    assert """To paste:\n  sh -c 'printf "%s\\nin %s" $1 $2' _ 1 serif false\n""" in run.stdout


def test_other_previews_are_named_by_their_file(judge, shell):
    run = judge("", "--", *shell('echo "<p>$*</p>"'), path="s.toml")
    shown = [line.split()[2].rstrip(",") for line in run.stdout.splitlines() if "| See " in line]
    assert len(shown) == 2
    assert "<p>1 serif false</p>\n" in [Path(path).read_text() for path in shown]


@pytest.mark.parametrize("words", [["sh", "draw.sh", "{}"], ["sh", "-c", ". ./draw.sh", "{}"]])
def test_previews_that_are_older_than_their_program_get_a_warning(judge, words):
    def warnings():
        return judge("a\n", "--", *words, path="s.toml").stderr

    Path("draw.sh").write_text("echo old")
    assert [warnings(), warnings()] == ["", ""]
    Path("draw.sh").write_text("echo new")
    for _ in range(2):
        assert re.search(r"older than \S*draw.sh.*delete s.db.previews", warnings())
    shutil.rmtree("s.db.previews")
    assert [warnings(), warnings()] == ["", ""]


def test_a_long_preview_is_cut_and_cannot_steer_the_terminal(judge, shell):
    script = r'printf "\033]0;title\007\033[2Jclear\n"; seq 1000'
    run = judge("", "--", *shell(script), path="s.toml")
    assert "  | clear\n  | 1\n" in run.stdout
    assert "  | 59\n  The rest is in " in run.stdout


def test_a_failed_preview_shows_its_error_and_loses(judge, shell, signs):
    script = '[ "$*" = "1 serif false" ] && { echo no such font >&2; exit 3; }; echo fine'
    run = judge("a\n", "--exact", "--", *shell(script), path="s.toml")
    assert (
        "A failed, so it loses:\n  | The command exited with status 3.\n  | no such" in run.stdout
    )
    assert signs() == [-1]


def test_where_every_preview_fails_nothing_is_stored_and_the_end_says_so(judge, shell, signs):
    run = judge("a\nb\n", "--", *shell("exit 1"), path="s.toml")
    assert "Its preview failed" in run.stdout
    assert signs() == []


@pytest.mark.parametrize("encoding", ["ascii", "latin-1"])
def test_text_that_the_locale_lacks_is_no_obstacle(encoding, signs):
    Path("s.txt").write_text("--mark=✓\n", "utf-8")
    command = [sys.executable, "-m", "rankbox", "judge", "s.txt", "--study", "s.db", "--", "echo"]
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [*command, "with", "{}"], input=b"a\n", capture_output=True,
        env=os.environ | plain | {"PYTHONIOENCODING": encoding},
    )  # fmt: skip
    assert (done.returncode, done.stderr, signs()) == (0, b"", [1])
    assert b"| with --mark=" in done.stdout


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--port", "8000"], "go with --web"),
        (["--timeout", "0", "--", "echo", "{}"], "'--timeout': must be a positive"),
        (["--", "echo"], "needs {}"),
        (["--", "./absent", "{}"], "cannot run ./absent"),
    ],
)
def test_wrong_use_is_named_and_makes_no_study(judge, more, cause):
    run = judge("", *more)
    assert run.exit_code
    assert cause in run.stderr
    assert not Path("s.db").exists()


def test_the_study_of_another_space_is_refused_and_kept(judge, signs):
    judge("b\n")
    run = judge("a\n", path="s.toml")
    assert "was made for switches" in run.stderr
    assert signs() == [-1]


def test_a_preview_may_read_its_setting_from_a_file(judge):
    Path("s.toml").write_text("[choices]\ntheme = ['light', 'dark']")
    Path("look.json.in").write_text('{"theme": {theme}}')
    run = judge("quit\n", "--template", "look.json.in", "--", "cat", "{config}", path="s.toml")
    assert run.exit_code == 0, run.output
    assert all(f'{{"theme": "{theme}"}}' in run.output for theme in ("light", "dark"))
