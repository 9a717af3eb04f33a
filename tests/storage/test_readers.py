"""Other programs read a study while it runs. That never costs an answer, and leaves one file."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import threading
from pathlib import Path, PureWindowsPath

import pytest

import rankbox
from rankbox.storage import database, drives

VIEWER = """
import sqlite3, sys
cursor = sqlite3.connect(sys.argv[1]).execute("SELECT * FROM about")
print(cursor.fetchone(), flush=True)
sys.stdin.read()
"""
KILLED = """
import os, sys, rankbox
study = rankbox.Study(20, sys.argv[1], "rls", seed=1)
for _ in range(5):
    study.tell(trial := study.ask(), int(trial.x.sum()))
os._exit(9)
"""
AS_NOBODY = """
import os, sys
from rankbox import read_study
if os.geteuid() == 0:
    os.setuid(65534)
assert not os.access(os.path.dirname(sys.argv[1]), os.W_OK)
print(len(read_study(sys.argv[1]).observations))
"""


def run(path, budget, each=lambda: None):
    """Returns the number of new evaluations."""
    calls = []

    def f(x):
        calls.append(each())
        return int(x.sum())

    rankbox.maximize(f, 20, "rls", budget, seed=1, study=path)
    return len(calls)


def stored(path):
    return len(rankbox.read_study(path).observations)


def is_one_plain_file(path):
    """Bytes 18 and 19 are 2 while a file needs a write-ahead log."""
    return list(path.parent.iterdir()) == [path] and path.read_bytes()[18:20] == b"\1\1"


@contextlib.contextmanager
def cursor_here(path):
    with (
        contextlib.closing(sqlite3.connect(path)) as viewer,
        contextlib.closing(viewer.execute("SELECT * FROM about")) as cursor,
    ):
        cursor.fetchone()
        yield


@contextlib.contextmanager
def cursor_elsewhere(path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-IS", "-c", VIEWER, path], **pipes) as viewer:
        assert viewer.stdout.readline()
        yield


@pytest.mark.parametrize("cursor", [cursor_here, cursor_elsewhere])
@pytest.mark.parametrize("opens", [0, 6], ids=["before", "during"])
@pytest.mark.parametrize("closes", [12, None], ids=["leaves", "stays"])
def test_an_open_cursor_costs_no_answer(path, cursor, opens, closes):
    run(path, 3)
    with contextlib.ExitStack() as viewer:
        seen = []

        def each():
            seen.append(stored(path))
            if seen[-1] == opens:
                viewer.enter_context(cursor(path))
            if seen[-1] == closes:
                viewer.close()

        if not opens:
            viewer.enter_context(cursor(path))
        run(path, 15, each)
        assert seen == list(range(3, 15))
        assert is_one_plain_file(path) == bool(closes)
        assert run(path, 18) == 3
    assert run(path, 18) == 0
    assert is_one_plain_file(path)
    assert stored(path) == 18


def test_a_thread_that_reads_all_the_time_sees_the_study_grow(path):
    run(path, 1)
    counts, done = [], threading.Event()

    def poll():
        while not done.is_set():
            counts.append(stored(path))

    (poller := threading.Thread(target=poll)).start()
    try:
        for budget in range(10, 41, 10):
            run(path, budget)
        assert poller.is_alive()
    finally:
        done.set()
        poller.join()
    assert counts == sorted(counts)
    assert stored(path) == 40


def test_reading_keeps_this_processes_locks(tmp_path):
    run(path := tmp_path / "run.db", 3)
    write = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('VACUUM')"
    with cursor_here(path):
        assert stored(path) == 3
        other = subprocess.run([sys.executable, "-IS", "-c", write, path], capture_output=True)
    assert b"database is locked" in other.stderr


def test_what_a_deleted_study_left_is_not_taken_for_a_new_one(path):
    run(path, 3)
    with cursor_here(path):
        run(path, 6)
    path.unlink()
    assert run(path, 2) == stored(path) == 2
    assert is_one_plain_file(path)


def test_finished_and_killed_studies_are_read_from_a_folder_that_is_read_only():
    with tempfile.TemporaryDirectory() as folder:  # Pytest's own folders are closed to others.
        finished, killed, bare = (Path(folder, name) for name in ("finished", "killed", "bare"))
        run(finished, 5)
        assert subprocess.run([sys.executable, "-c", KILLED, killed]).returncode == 9
        shutil.copy(killed, bare)
        os.chmod(folder, 0o555)
        for path in (finished, killed, bare):
            before = path.read_bytes()
            done = subprocess.run([sys.executable, "-c", AS_NOBODY, path], capture_output=True)
            assert (done.stdout, done.stderr) == (b"5\n", b"")
            assert (stored(path), path.read_bytes()) == (5, before)
        os.chmod(folder, 0o700)
        assert run(killed, 5) == 0
        assert list(Path(folder).glob("killed*")) == [killed]


def test_a_windows_share_becomes_a_uri_that_sqlite_takes(tmp_path):
    share = PureWindowsPath(r"\\server\share\run 1.db")
    assert database.as_uri(share) == "file:////server/share/run%201.db"
    assert drives.is_on_network(share)
    # Here two slashes are the root, so the same form can name a real file.
    run(path := tmp_path / "run.db", 2)
    with contextlib.closing(database.connect(PureWindowsPath(f"/{path}"), "mode=ro")) as opened:
        assert opened.execute("SELECT count(*) FROM observations").fetchone() == (2,)


def test_the_innermost_mount_says_whether_a_file_is_shared(tmp_path, monkeypatch):
    mounts = ["/dev/a / ext4 rw", r"h:/ /my\040home nfs4 rw", r"tmpfs /my\040home/tmp tmpfs rw"]
    (tmp_path / "mounts").write_text("\n".join(mounts))
    monkeypatch.setattr(drives, "_MOUNTS", tmp_path / "mounts")
    files = ["/my home/a.db", "/my home/tmp/a.db", "/my homework/a.db"]
    assert [drives.is_on_network(Path(file)) for file in files] == [True, False, False]


NO_LOCKS = """
#include <errno.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>
static int refuse(int file, int command, long more) {
    if (command != F_SETLK && command != F_GETLK) return syscall(SYS_fcntl, file, command, more);
    errno = ENOLCK;
    return -1;
}
int plain(int, int, long) __asm__("fcntl") __attribute__((alias("refuse")));
int large(int, int, long) __asm__("fcntl64") __attribute__((alias("refuse")));
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="needs LD_PRELOAD")
def test_a_file_system_without_locks_is_named_as_the_cause(tmp_path):
    shim, folder = tmp_path / "shim.so", tmp_path / "studies"
    folder.mkdir()
    build = ["gcc", "-shared", "-fPIC", "-xc", "-", "-o", shim]
    subprocess.run(build, input=NO_LOCKS, text=True, check=True)
    command = [sys.executable, "-c", KILLED, folder / "run.db"]
    done = subprocess.run(command, env=os.environ | {"LD_PRELOAD": str(shim)}, capture_output=True)
    assert b"run.db: its file system cannot lock files" in done.stderr
    assert not list(folder.iterdir())
