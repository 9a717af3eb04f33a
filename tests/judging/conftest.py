import contextlib
import subprocess
import sys

import pytest

from rankbox.commands.template import Template
from rankbox.judging.judged_study import JudgedStudy
from rankbox.judging.session import Session
from rankbox.spaces.files import read_space
from rankbox.storage.store import read_study

SPACE = """
rules = ["size < 5 or not bold"]

[choices]
size = [1, 2, 3, 4, 5]
font = ["serif", "sans", "mono"]
bold = [false, true]
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_space(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.toml").write_text(SPACE)


@pytest.fixture
def signs():
    """Gives the answers that the study holds."""
    return lambda: [sign for _, _, sign in read_study("s.db").comparisons]


@pytest.fixture
def shell():
    """Makes a command of a script, which gets the size, the font and bold as $1, $2 and $3."""
    return lambda script='echo "$@"': ["sh", "-c", script, "_", "{size}", "{font}", "{bold}"]


@pytest.fixture
def begin():
    """Opens a session on the study, after closing the one before."""
    opened = contextlib.ExitStack()

    def begin(words=None, path="s.toml", study="s.db", **options):
        opened.close()
        space = read_space(path)
        template = words and Template(words, space, has_instances="instances" in options)
        own = JudgedStudy(space, template, study, **{"seed": 1, "noisy": True} | options)
        opened.callback(own.close)
        return opened.enter_context(contextlib.closing(Session(own)))

    with opened:
        yield begin


@pytest.fixture
def serve():
    """Starts `rankbox judge --web` on the study. The process has the page's `address`."""
    processes = []

    def serve(*more, path="s.toml", opens=False):
        options = ["--web", "--study", "s.db", "--seed", "1"] + ([] if opens else ["--no-browser"])
        command = [sys.executable, "-m", "rankbox", "judge", path, *options, *more]
        processes.append(process := subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        process.address = process.stdout.readline().strip()
        return process

    yield serve
    for process in processes:
        process.kill()
        process.communicate()
