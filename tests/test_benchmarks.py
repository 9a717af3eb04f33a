"""The benchmarks take hours, so nothing else would notice that a change has broken one."""

import re
import subprocess
import sys
from pathlib import Path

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
