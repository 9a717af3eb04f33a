"""The benchmarks take hours, so nothing else would notice that a change has broken one."""

import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
IMPORTS = """
import importlib, pkgutil, bench
for module in pkgutil.walk_packages(bench.__path__, "bench."):
    try:
        importlib.import_module(module.name)
    except ModuleNotFoundError as error:
        if error.name not in ("ioh", "optuna", "sklearn"):
            raise
    print(module.name)
"""


def test_every_module_imports_unless_its_peer_is_missing():
    found = subprocess.check_output([sys.executable, "-c", IMPORTS], cwd=ROOT, text=True).split()
    assert len(found) == len(list(ROOT.glob("bench/**/*.py"))) - 1


def test_the_docs_name_every_part_and_no_other():
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    lists = re.findall(r'PARTS=(\w+|".*?")', pages) + re.findall(r"Part `(\w+)`", pages)
    parts = {file.stem for file in ROOT.glob("bench/tables/[a-z]*.py")}
    assert set(re.findall(r"\w+", " ".join(lists))) == parts


def cells(text):
    """Of the tables in this text, by the names of their row and their column."""
    found = {}
    for table in re.findall(r"(?:^\|.*\n)+", text, re.M):
        header, _, *rows = (
            [c.strip() for c in line.split("|")[1:-1]] for line in table.splitlines()
        )
        for row in rows:
            # A row goes by the cells before its figures.
            name = ": ".join(cell for cell in row if not re.fullmatch(r"[\d.,%×±/−of ]*", cell))
            found |= {(name, column): cell for column, cell in zip(header, row, strict=True)}
    return found


def section(link):
    page, anchor = link.split("#")
    for part in re.split(r"^#+ ", (ROOT / page).read_text("utf-8"), flags=re.M):
        if re.sub(r"[^\w -]", "", part.partition("\n")[0].lower()).replace(" ", "-") == anchor:
            return part
    raise AssertionError(f"no section {link}")


ORDER = "an order of 12 to 18"
# By the anchor that a row links to: the cells of its figures, in the order in which they stand.
HEADLINES = {
    "measured-software": [("all seven", "rankbox"), ("all seven", "TPE")],
    "under-noise": [
        ("all", "the result, or else the rival"),
        ("all", "the result"),
        ("all", "TPE's best trial"),
    ],
    "under-a-noisy-limit": [("all", "the result"), ("all", "TPE's best trial")],
    "stopping-a-training-early": [
        (f"{sampler}, successive halving", mark)
        for sampler in ("rankbox", "TPE")
        for mark in ("5", "10")
    ],
    "orders-subsets-and-shares": [
        (f"{ORDER}: rankbox", "all problems"),
        (f"{ORDER}: a hill climber", "all problems"),
    ],
    "iohs-pbo-suite": [("rankbox", "runs solved"), ("(1+1) EA", "runs solved")],
}
README = (ROOT / "README.md").read_text("utf-8")
ROWS = re.findall(r"^\| \[.*?\]\((docs/bench.*?)\).*? \| (.*) \|$", README, re.M)


@pytest.mark.parametrize(("link", "claim"), ROWS)
def test_the_readmes_figures_are_those_of_the_tables(link, claim):
    measured = cells(section(link))
    wanted = [measured[cell].partition(" ±")[0] for cell in HEADLINES[link.partition("#")[2]]]
    assert re.findall(r"\d[\d.%]*", claim.replace("(1+1)", "")) == " / ".join(wanted).split(" / ")


def test_the_readme_has_those_rows_and_the_range_of_a_proposals_time():
    assert [link.partition("#")[2] for link, _ in ROWS] == list(HEADLINES)
    [(least, most, link)] = re.findall(r"\[(\d+) to (\d+) ms\]\((.*?)\)", README)
    times = [float(cell) for (_, own), cell in cells(section(link)).items() if own == "rankbox, ms"]
    assert (int(least), int(most)) == (math.floor(min(times)), math.ceil(max(times)))
