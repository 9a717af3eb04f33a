"""A session with its previews and its study, and the page's view of it."""

import contextlib
import shlex
import sqlite3
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from rankbox.judging.view import View
from rankbox.storage.store import StudyError
from rankbox.storage.study_file import StudyFile

CHART = Path(__file__).parents[2] / "examples" / "chart"
both_ways = pytest.mark.parametrize("noisy", [False, True])


def shown(session):
    return [session.study.space.setting(x) for x in session.pair()]


def answer_by(session, liking):
    while session.pair():
        session.previews(waits=True)
        a, b = map(liking, shown(session))
        session.answer(int(np.sign(a - b)))
    session.previews(waits=True)
    return session.study.space.setting(session.study.favourite())


@both_ways
@pytest.mark.parametrize("sign", [1, -1, 0])
def test_the_next_previews_are_ready_whatever_the_answer(begin, shell, noisy, sign):
    session = begin(shell('echo "$@" | tee -a log'), noisy=noisy)
    session.previews(waits=True)
    ahead = {
        x.tobytes()
        for x in (
            *session.pair(),
            *(x for x, _ in session.study.stage.likely_after(session.question)),
        )
    }
    deadline = time.monotonic() + 30
    while len(list(Path("s.db.previews").glob("*.txt"))) < len(ahead):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    lines = Path("log").read_text()
    session.answer(sign)
    assert all(preview.path.read_text() in lines for preview in session.previews(waits=True))


@both_ways
def test_a_value_whose_preview_fails_is_not_recommended_however_liked(begin, shell, noisy):
    session = begin(shell('[ $2 != mono ] && echo "$@"'), noisy=noisy)
    found = answer_by(session, lambda s: len(s["font"]) % 5 + (s["font"] == "mono") + s["size"])
    assert found == {"size": 5, "font": "sans", "bold": False}


def test_a_favourite_that_was_never_shown_must_have_a_preview(begin, shell):
    for seed in range(20):
        session, seen = begin(study=f"{seed}.db", seed=seed), []
        for sign in np.random.default_rng(seed).choice([1, -1], 4).tolist():
            seen += shown(session)
            session.answer(sign)
        if (favourite := session.study.space.setting(session.study.favourite())) not in seen:
            break
    assert favourite not in seen
    line = " ".join(map(str, favourite.values())).lower()
    words = shell(f'[ "$*" != "{line}" ] && echo "$@"')
    session = begin(words, study=f"{seed}.db", seed=seed, budget=4)
    [preview] = session.previews(waits=True)
    pasted = session.study.line_to_paste(session.study.favourite())
    assert preview.path.read_text().split() == shlex.split(pasted)[-3:]


def test_a_skip_ends_a_preview_that_hangs(begin, shell):
    session = begin(shell("mkdir first 2>/dev/null && sleep 600; echo fine"))
    assert None in session.previews()
    while not Path("first").exists():
        time.sleep(0.01)
    session.skip()
    assert all(preview.path for preview in session.previews(waits=True))


def test_a_new_study_does_not_show_the_previews_of_a_deleted_one(begin, shell):
    def text(word):
        Path("word").write_text(word)
        session = begin(shell("cat word"))
        return session.previews(waits=True)[0].path.read_text()

    assert [text("old"), text("edited")] == ["old", "old"]
    Path("s.db").unlink()
    assert text("new") == "new"


@both_ways
@pytest.mark.parametrize("seed", range(3))
def test_after_any_replies_a_restart_asks_what_was_on_show(begin, signs, noisy, seed):
    Path("s.txt").write_text("".join(f"-f{i}\n" for i in range(12)))
    session, history = begin(path="s.txt", noisy=noisy, seed=seed), []
    for reply in np.random.default_rng(seed).choice([1, -1, 0, None, "undo", "restart"], 25):
        before = shown(session)
        if reply == "restart":
            session = begin(path="s.txt", noisy=noisy, seed=None)
            assert shown(session) == before
        elif reply != "undo":
            history.append((before, reply))
            session.skip() if reply is None else session.answer(reply)
        elif history:
            session.undo()
            assert shown(session) == history.pop()[0]
        assert signs() == [sign for _, sign in history if sign is not None]


def test_undo_brings_back_a_question_with_a_failed_preview(begin, shell):
    session = begin(shell('[ "$*" = "1 serif false" ] && echo fine'))
    session.previews(waits=True)
    before = shown(session)
    session.answer(1)
    session.undo()
    assert shown(session) == before


def test_an_answer_that_cannot_be_stored_is_asked_again(begin, signs, monkeypatch):
    def refuse(*_):
        raise StudyError("the disk is full")

    session = begin()
    before = shown(session)
    with monkeypatch.context() as patch:
        patch.setattr(StudyFile, "save", refuse)
        with pytest.raises(StudyError):
            session.answer(1)
    assert shown(session) == before
    session.answer(-1)
    assert signs() == [-1]


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("s.txt", "-a | -b\n-c\n-x | '$(y) z'\nfine | it's\n", ["-b", "$(y) z", "it's"]),
        ("t.toml", "[choices]\na = ['x; y', 'z']\nb = [1, 2]\n", ["a=x; y", "b=1"]),
    ],
)
def test_a_shell_reads_the_line_to_paste_as_the_values(begin, name, text, line):
    Path(name).write_text(text)
    study = begin(path=name).study
    script = f"printf '%s\\n' {study.line_to_paste(study.favourite())}"
    assert subprocess.check_output(["sh", "-c", script], text=True).splitlines() == line


def act(view, *actions):
    for action in actions:
        assert view.act(action, view.state()["turn"])
    state = view.state()
    return (state["answered"] + 1, state["most"]) if "differences" in state else None


@pytest.mark.parametrize("further", [0, 3])
def test_ten_more_outlast_a_restart(begin, further):
    assert act(View(begin(budget=4)), *["left"] * 4, "more", *["tie"] * further)
    for number in (5 + further, 6 + further):
        view = View(begin(budget=4))
        assert act(view) == (number, 14)
        act(view, "right")
    assert act(View(begin(budget=11))) == (7 + further, 11)


def test_a_smaller_budget_holds_and_undo_still_shows_its_question(begin, signs):
    act(view := View(begin(budget=30)), *["left"] * 4)
    fifth = view.state()["differences"]
    act(view, "right")
    view = View(begin(budget=2))
    assert act(view) is None
    assert act(view, "undo") == (5, 5)
    assert (view.state()["differences"], len(signs())) == (fifth, 4)


@pytest.mark.parametrize("skips", [3, 99])
@pytest.mark.parametrize(("noisy", "is_old"), [(False, False), (True, False), (False, True)])
def test_pairs_skipped_for_failed_previews_return_once_mended(begin, signs, noisy, skips, is_old):
    Path("s.txt").write_text("-a\n-b\n")
    session = begin(["sh", "misspelt", "{}"], "s.txt", noisy=noisy)
    first = shown(session)
    for _ in range(skips):
        if session.pair():
            session.previews(waits=True)
            session.skip()
    session.study.close()
    if is_old:  # It did not say why they were skipped.
        with contextlib.closing(sqlite3.connect("s.db")) as database, database:
            database.execute("UPDATE observations SET note = json_remove(note, '$.faults')")
    session = begin(["echo", "with", "{}"], "s.txt", noisy=noisy)
    assert shown(session) == first
    assert all(answer_by(session, lambda setting: sum(setting.values())).values())
    assert begin(["echo", "with", "{}"], "s.txt", noisy=noisy).history.spent == len(signs())


def test_undo_leads_back_through_a_verdict_into_the_search(begin):
    session, asked = begin(budget=20, verdict=True), []
    while session.question:
        asked.append(shown(session))
        session.answer(int(np.sign(asked[-1][0]["size"] - asked[-1][1]["size"])))
    assert session.study.loop.summary.gain.pairs == 5
    for question in reversed(asked[6:]):
        session.undo()
        assert shown(session) == question
    assert session.history.about.plan.candidate is None
    assert answer_by(session, lambda setting: setting["size"])
    assert session.study.loop.summary.gain.pairs == 5


def test_a_skip_of_sound_previews_stays(begin, shell):
    session = begin(shell())
    session.previews(waits=True)
    session.skip()
    following = shown(session)
    assert shown(begin(shell())) == following


@both_ways
def test_sides_are_drawn_at_random_and_the_answer_follows_them(begin, noisy):
    Path("s.txt").write_text("".join(f"-f{i}\n" for i in range(12)))
    session = begin(path="s.txt", budget=40, study=None, noisy=noisy)
    view, lefts = View(session), []
    while pair := session.pair():
        state = view.state()
        left = {(title, value) for title, value, _ in state["differences"]}
        winner = min(pair, key=bytes)
        lefts.append(left <= {(row.title, row.shown) for row in session.study.rows(winner)})
        assert view.act("left" if lefts[-1] else "right", state["turn"])
        assert winner is pair[session.history.answers[-1].score < 0]
    assert 10 <= sum(lefts) <= 30


def test_the_charts_choices_each_change_its_picture(begin):
    session = begin([sys.executable, "-S", str(CHART / "chart.py"), "{}"], CHART / "styles.toml")
    space = session.study.space
    defaults = space.setting(space.defaults)
    others = [{choice.name: choice.values[-1]} for choice in space.choices]
    lines = (
        session.study.template.line(defaults | other)
        for other in [{}, *others, {"shape": "curves"}]
    )
    pictures = set(map(subprocess.check_output, lines))
    assert len(pictures) == len(space.choices) + 2
    assert {ElementTree.fromstring(svg).tag for svg in pictures} == {
        "{http://www.w3.org/2000/svg}svg"
    }
