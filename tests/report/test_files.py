import os
import subprocess
import sys
from pathlib import Path

import pytest

import rankbox
from rankbox.report.files import default_page


@pytest.fixture(autouse=True)
def studies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rankbox.minimize(sum, 3, budget=3, seed=1, study="a.db")
    Path("b.db").write_bytes(Path("a.db").read_bytes())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_takes_one_line():
    with Path("/dev/full").open("w") as full:
        line = [sys.executable, "-m", "rankbox", "export", "a.db"]
        run = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert run.returncode == 1
    assert run.stderr == "Error: cannot write the output: No space left on device\n"


@pytest.mark.parametrize(
    "line",
    [
        "export a.db --csv b.db",
        "export a.db --csv a.db-wal",
        "report a.db --out b.db",
        "report a.db --out x --csv ./x",
        "report a.db --csv a.report.html",
    ],
)
def test_no_output_takes_the_place_of_a_study_or_of_another_output(cli, line):
    before = {file: file.read_bytes() for file in Path().iterdir()}
    assert cli(*line.split()).exit_code == 2
    assert {file: file.read_bytes() for file in before} == before
    assert not {"x", "a.report.html"} & {file.name for file in Path().iterdir()}


def test_a_write_that_fails_keeps_the_old_file_and_names_it(cli, monkeypatch):
    def fill_disk(file, data):
        file.write_text("")
        raise OSError(28, os.strerror(28), str(file))

    Path("old.csv").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fill_disk)
    assert "old.csv" in cli("export", "a.db", "--csv", "old.csv").stderr
    assert Path("old.csv").read_text() == "old"
    said = cli("report", "a.db").stderr
    assert "a.report.html" in said
    assert "--out" in said


def test_studies_have_pages_of_their_own():
    Path("b.db").rename("a.old")
    names = {"a.db": "a", "a.old": "a.old", "lr0.1": "lr0.1", "run.study": "run", "run": "run"}
    for study, page in names.items():
        assert default_page(Path(study)) == Path(f"{page}.report.html")
