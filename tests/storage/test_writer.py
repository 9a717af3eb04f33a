"""Writers that share a file, network drives, full disks and Windows lose no write."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import rankbox
from rankbox.storage import lock, writer
from rankbox.storage.database import beside, connect, successor
from rankbox.storage.lock import shared_lock, writer_lock
from rankbox.storage.store import read_rows
from rankbox.storage.writer import Writer


def create(path):
    with contextlib.closing(Writer(path)) as first, first.creating("CREATE TABLE t (x)"):
        pass


@contextlib.contextmanager
def sharing(path):
    with shared_lock(path), contextlib.closing(Writer(path, is_shared=True)) as own:
        yield own


def append(own):
    """Each row holds the number of rows before it, so a lost or a stale one shows."""
    with own.transaction() as database:
        database.execute("INSERT INTO t SELECT count(*) FROM t")


def rows(path, options="mode=ro"):
    with contextlib.closing(connect(successor(path) or path, options)) as database:
        return [x for (x,) in database.execute("SELECT x FROM t")]


@contextlib.contextmanager
def open_cursor(path):
    with contextlib.closing(sqlite3.connect(path)) as viewer:
        viewer.executescript("BEGIN; SELECT * FROM sqlite_master")
        yield


def test_no_shared_writer_begins_during_the_checkpoint_of_another(tmp_path, monkeypatch):
    """SQLite lets go of the file between a commit and its checkpoint, which old versions need."""
    create(path := tmp_path / "run.db")
    committed, resume = threading.Event(), threading.Event()

    class Pausing(sqlite3.Connection):
        def __exit__(self, *error):
            super().__exit__(*error)
            committed.set()
            resume.wait(10)

    with monkeypatch.context() as patch, contextlib.ExitStack() as both:
        second = both.enter_context(sharing(path))
        plain = sqlite3.connect
        patch.setattr(sqlite3, "connect", lambda *a, **k: plain(*a, **k, factory=Pausing))
        patch.setattr(writer, "_LONGEST_TURN_SECONDS", 0)
        first = both.enter_context(sharing(path))
        (thread := threading.Thread(target=append, args=[first])).start()
        try:
            assert committed.wait(10)
            with pytest.raises(OSError, match="another process has held it"):
                append(second)
        finally:
            resume.set()
            thread.join()
        append(second)
        assert rows(path, "immutable=1") == [0, 1]  # Without the log.


def test_shared_writers_go_on_while_a_cursor_comes_and_goes(path):
    create(path)
    with contextlib.ExitStack() as all_writers, ThreadPoolExecutor(3) as pool:
        writers = [all_writers.enter_context(sharing(path)) for _ in range(3)]
        for _ in range(3):
            with open_cursor(path):
                list(pool.map(append, writers))
            list(pool.map(append, writers))
            assert not successor(path)
    assert rows(path) == list(range(18))


@pytest.mark.parametrize("opens", [1, 3])
def test_a_shared_run_stores_every_trial_beside_an_open_cursor(path, opens):
    calls = []
    with contextlib.ExitStack() as viewer:

        def f(x):
            calls.append(int(x.sum()))
            if len(calls) == opens:
                viewer.enter_context(open_cursor(path))
            return calls[-1]

        rankbox.maximize(f, 20, budget=5, study=path, shared=True, seed=1)
        assert [score for _, score in rankbox.read_study(path).observations] == calls
    assert rankbox.maximize(f, 20, budget=5, study=path, shared=True).value == max(calls)
    assert (len(calls), list(path.parent.iterdir())) == (5, [path])


def test_a_shared_writer_waits_for_a_program_that_writes_out_of_turn(path, monkeypatch):
    create(path)
    monkeypatch.setattr(writer, "_LONGEST_TURN_SECONDS", 0)
    with sharing(path) as own, contextlib.closing(connect(path)) as other:
        other.executescript("BEGIN IMMEDIATE; INSERT INTO t VALUES (0)")
        with pytest.raises(OSError, match="another process has held it"):
            append(own)
        other.commit()
        append(own)
    assert rows(path) == [0, 1]


@pytest.mark.parametrize("is_shared", [False, True])
@pytest.mark.parametrize("has_reader", [False, True])
def test_a_killed_study_has_no_log_on_a_network_drive(tmp_path, monkeypatch, is_shared, has_reader):
    local, path = tmp_path / "local.db", tmp_path / "run.db"
    create(local)
    with contextlib.closing(connect(local)) as killed:
        killed.executescript("PRAGMA journal_mode = WAL; INSERT INTO t VALUES (0)")
        shutil.copy(local, path)
        log = Path(shutil.copy(beside(local, "wal"), beside(path, "wal")))
    monkeypatch.setattr(writer, "is_on_network", lambda path: True)
    before = log.read_bytes()
    with contextlib.closing(Writer(path, is_shared)) as own:
        if has_reader:
            with open_cursor(path):
                append(own)
                append(own)
                assert log.read_bytes() == before
        append(own)
        assert not log.exists()
        assert not beside(path, "shm").exists()
        assert rows(path) == ([0, 1, 2, 3] if has_reader else [0, 1])


FILLS = """
import contextlib, resource, sqlite3, sys
from pathlib import Path
from rankbox.storage import writer

def count(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT count(*) FROM t").fetchone()[0]

writer.is_on_network = lambda path: sys.argv[2] == "network"
unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
for is_shared in (False, True):
    for kilobytes in (40, 90, 140):
        path, stored = Path(sys.argv[1], f"{is_shared}{kilobytes}"), 0
        with contextlib.closing(writer.Writer(path, is_shared)) as own:
            with own.creating("CREATE TABLE t (x)"):
                pass
            resource.setrlimit(resource.RLIMIT_FSIZE, (1024 * kilobytes, unlimited[1]))
            for size in [15] * 20 + [1] * 5:
                with contextlib.suppress(sqlite3.OperationalError):
                    with own.transaction() as database:
                        database.executemany("INSERT INTO t VALUES (?)", [[bytes(1000)]] * size)
                    stored += size
        resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
        assert 0 < stored == count(path) < 300, (path, stored, count(path))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("drive", ["local", "network"])
def test_on_a_full_disk_a_transaction_raises_just_if_it_has_stored_nothing(tmp_path, drive):
    done = subprocess.run([sys.executable, "-c", FILLS, tmp_path, drive], capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")


@pytest.fixture
def windows(monkeypatch):
    """There, a file that any program has open cannot be deleted."""
    if not os.path.isdir("/proc/self/fd"):
        pytest.skip("needs a list of the open files")
    unlink = Path.unlink

    def unless_open(path, missing_ok=False):
        if path in [link.resolve() for link in Path("/proc/self/fd").iterdir()]:
            raise PermissionError(13, "the file is being used by another process")
        unlink(path, missing_ok)

    monkeypatch.setattr(Path, "unlink", unless_open)


@pytest.mark.parametrize("shared", [False, True])
def test_windows_keeps_no_file_beside_a_study(windows, path, shared):
    rankbox.maximize(lambda x: int(x.sum()), 20, budget=3, study=path, shared=shared, seed=1)
    assert list(path.parent.iterdir()) == [path]


def test_windows_keeps_no_lock_on_a_drive_without_locks(windows, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_lock", lambda *_: sqlite3.OperationalError("disk I/O error"))
    with pytest.raises(OSError, match="cannot lock files"), writer_lock(tmp_path / "run.db"):
        pass
    assert not list(tmp_path.iterdir())


def test_ask_and_tell_go_on_beside_an_open_cursor(path, cli):
    (space := path.with_name("s.txt")).write_text("-a\n-b\n-c")
    ask = ("ask", space, "--study", path, "--minimize")
    assert cli(*ask).exit_code == 0
    with open_cursor(path):
        assert [cli(*ask).exit_code for _ in range(2)] == [0, 0]
        assert [row.worker for row in read_rows(path).pending] == [None] * 3
        assert [cli("tell", path, n, n).exit_code for n in (1, 2, 3)] == [0] * 3
    assert [score for _, score in rankbox.read_study(path).observations] == [1, 2, 3]
