"""The manual's examples run and print what it shows, and its links lead somewhere.

A `text` block that directly follows a block of code is that code's standard output, or the start of
it. A lone `...` is any text. `<!-- varies -->` between the two marks output that holds measured
times, which is not compared.

- A page's `python` blocks run as one program.
- An `sh` block with output runs in bash, after the page's earlier ones and in the same folder, with
  `examples/` at hand. It skips if it names a tool that is not installed.
- So does a `console` block, whose commands follow `$ ` and `> `. Its other lines are the output.
- An `sh` block without output is a template, and is only parsed.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from itertools import starmap
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parent.parent
PAGES = {str(p.relative_to(ROOT)): p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
TOOLS = ("gcc", "zstd", "cadical", "redis-server")
BLOCK = re.compile(
    r"^```(\w*)\n(.*?)^```\n(?:\s*(<!-- varies -->)?\s*^```text\n(.*?)^```\n)?", re.S | re.M
)
ELISION = re.compile(r"(?<!\S)\.\.\.(?![^\s\]}])")
PROMPTED = re.compile(r"^[$>] (.*\n)", re.M)


class Example(NamedTuple):
    language: str
    code: str
    varies: bool
    output: str


def example_of(kind, code, mark, output):
    if kind == "console":
        commands = "".join(PROMPTED.findall(code))
        return Example("sh", commands, False, PROMPTED.sub("", code))
    return Example(kind, code, bool(mark), output)


def examples(page, language):
    blocks = BLOCK.findall(PAGES[page].read_text("utf-8"))
    return [example for example in starmap(example_of, blocks) if example.language == language]


def shell_runs(page):
    return [example for example in examples(page, "sh") if example.output]


def printed(command, folder):
    path = [sysconfig.get_path("scripts"), str(Path(sys.executable).parent), os.environ["PATH"]]
    environment = os.environ | {"PATH": os.pathsep.join(path), "PYTHONUTF8": "1"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def pattern(example):
    return ".*" if example.varies else ".*".join(map(re.escape, ELISION.split(example.output)))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "python")])
def test_python_examples_print_what_is_shown(page, tmp_path):
    blocks = examples(page, "python")
    (tmp_path / "examples.py").write_text("\n".join(block.code for block in blocks), "utf-8")
    output = printed([sys.executable, "examples.py"], tmp_path)
    for block in blocks:
        assert re.search(f"^{pattern(block)}", output, re.S | re.M), output


@pytest.mark.parametrize("page", [page for page in PAGES if shell_runs(page)])
def test_shell_examples_print_what_is_shown(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for example in shell_runs(page):
        for tool in TOOLS:
            if re.search(rf"\b{tool}\b", example.code) and not shutil.which(tool):
                pytest.skip(f"no {tool}")
        output = printed(["bash", "-euo", "pipefail", "-c", example.code], tmp_path)
        assert re.match(pattern(example), output, re.S), output


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "sh")])
def test_shell_templates_parse(page, tmp_path):
    for example in examples(page, "sh"):
        printed(["bash", "-n", "-c", example.code], tmp_path)


def test_the_readme_and_the_jobs_have_examples_that_run():
    assert all(example.output and not example.varies for example in examples("README.md", "python"))
    jobs = ("commands", "instances", "servers", "compare", "cluster", "judge", "experiments")
    assert all(shell_runs(page) for page in ["README.md", *(f"docs/{j}.md" for j in jobs)])


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere_and_tables_are_filled(page):
    text = re.sub(r"^```.*?^```", "", PAGES[page].read_text("utf-8"), flags=re.S | re.M)
    assert not re.search(r"-->\s*<!-- /table", text)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = PAGES[page].parent / file if file else PAGES[page]
        assert linked.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
