import contextlib
import math
import sqlite3
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rankbox
from rankbox.storage import exact
from rankbox.storage.store import StudyError, read_study

SCORES = st.recursive(
    st.integers()
    | st.booleans()
    | st.floats(allow_nan=False)
    | st.fractions()
    | st.decimals(allow_nan=False)
    | st.timedeltas()
    | st.text(),
    lambda parts: st.lists(parts, max_size=3) | st.tuples(parts, parts),
    max_leaves=5,
)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "run.db"
    rankbox.maximize(sum, 8, "rls", 5, seed=1, study=path)
    return path


def execute(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


@given(SCORES)
def test_scores_keep_their_value_and_type(score):
    assert repr(exact.decode(exact.encode(score))) == repr(score)


def test_extreme_scores_survive_the_file(tmp_path):
    scores = [-math.inf, None, 10**5000 + 1, Fraction(1, 7**6000), Decimal("0.1"), math.nan]
    told = iter(scores)
    rankbox.maximize(lambda x: next(told), 9, "rls", 6, study=tmp_path / "s.db")
    assert [score for _, score in read_study(tmp_path / "s.db").observations] == [*scores[:5], None]
    assert rankbox.maximize(pytest.fail, 9, "rls", 6, study=tmp_path / "s.db").value == scores[2]


def test_a_score_with_an_order_of_its_own_is_refused(tmp_path):
    class Backwards(int):
        def __lt__(self, other):
            return int(self) > int(other)

    with pytest.raises(TypeError, match="cannot store a score of type Backwards"):
        rankbox.maximize(lambda x: Backwards(1), 4, study=tmp_path / "s.db")


def foreign_database(path):
    path.unlink()
    execute(path, "CREATE TABLE mine (x)")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_text("x"), "not a rankbox study"),
        (foreign_database, "not a rankbox study"),
        (lambda path: execute(path, "PRAGMA user_version = 5"), "newer study format 5"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: execute(path, "UPDATE observations SET score = '{}'"), "damaged"),
    ],
)
def test_an_unusable_file_is_refused_untouched(spoil, cause, path):
    spoil(path)
    before = path.read_bytes()
    for use in (read_study, lambda path: rankbox.Study(8, path)):
        with pytest.raises(StudyError, match=cause):
            use(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda path: rankbox.Study(9, path), "n = 8, not n = 9"),
        (lambda path: rankbox.minimize(sum, 8, study=path), "to maximize, not to minimize"),
        (lambda path: rankbox.choose(pytest.fail, 8, study=path), "holds scores"),
        (lambda path: rankbox.Study(8, path.parent), "folder"),
        (lambda path: rankbox.Study(8, path.parent / "missing" / "s.db"), "No such file"),
    ],
)
def test_another_kind_of_run_is_refused(use, cause, path):
    before = path.read_bytes()
    with pytest.raises(StudyError, match=cause):
        use(path)
    assert path.read_bytes() == before


def test_one_writer_at_a_time_and_any_number_of_readers(path):
    link = path.with_name("link.db")
    link.symlink_to(path)
    study = rankbox.Study(8, path, "rls")
    study.tell(study.ask(), 1)
    with pytest.raises(StudyError, match="another writer"):
        rankbox.Study(8, link)
    assert len(read_study(path).observations) == 6
    script = "import rankbox, sys; rankbox.Study(8, sys.argv[1])"
    other = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert "another writer" in other.stderr
    del study
    with rankbox.Study(8, path, "rls") as study:
        assert study.result.queries == 6
    with pytest.raises(ValueError, match="closed"):
        study.ask()


def test_a_finished_study_lets_go_of_its_file(path):
    first = rankbox.Study(8, path, "rls", budget=6)
    first.tell(first.ask(), 1)
    with rankbox.Study(8, path, "rls", budget=7) as second:
        assert (first.done, second.ask().number) == (True, 7)


def test_an_empty_file_becomes_a_study(tmp_path):
    (path := tmp_path / "empty").touch()
    with pytest.raises(StudyError, match="empty"):
        read_study(path)
    rankbox.minimize(lambda x: 2.5, 3, "sweep", 1, x0=[1, 1, 0], study=path)
    stored = read_study(path)
    assert (stored.n, stored.direction, stored.algorithm) == (3, "minimize", "sweep")
    assert [(bits.tolist(), score) for bits, score in stored.observations] == [([1, 1, 0], 2.5)]
