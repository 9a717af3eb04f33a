"""The source keeps the layers of docs/architecture.md and the public names of docs/api.md."""

import importlib
import re
from pathlib import Path

import pytest

import rankbox

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "src" / "rankbox"
API = (ROOT / "docs" / "api.md").read_text("utf-8")


def test_each_layer_imports_only_from_those_above_it():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    layers = re.findall(r"^\| `(\w+)(?:/|\.py)` ", page, re.M)
    for file in SOURCE.rglob("*.py"):
        own = file.relative_to(SOURCE).parts[0].removesuffix(".py")
        if not own.startswith("__"):
            lines = re.findall(r"from rankbox(?:\.(\w+)| import (.*))", file.read_text("utf-8"))
            imported = {name for line in lines for name in re.findall(r"\w+", " ".join(line))}
            assert imported <= set(layers[: layers.index(own) + 1]), file


@pytest.mark.parametrize(
    "name",
    ["rankbox", *(f"rankbox.{part}" for part in re.findall(r"^## `rankbox\.(\w+)`", API, re.M))],
)
def test_the_reference_lists_exactly_the_public_names(name):
    module = importlib.import_module(name)
    section = API.partition(f"## `{name}`\n")[2].partition("\n#")[0]
    listed = set(re.findall(r"\w+", " ".join(re.findall(r"^\| (`.*?) \|", section, re.M))))
    listed |= set(re.findall(rf"^## `{name}\.(\w+)`", API, re.M))
    assert listed - {"optuna", "sklearn"} == set(module.__all__)
    assert all(getattr(module, public) is not None for public in listed)


def test_the_reference_gives_each_algorithms_model_and_limit():
    for algorithm in map(rankbox.algorithms.get, rankbox.algorithms.names()):
        [row] = re.findall(rf"^\| \[?`{algorithm.name}`.*", API, re.M)
        assert f"| {algorithm.model.feedback} |" in row
        assert row.endswith(f"| {algorithm.max_n:,} |")


def test_a_type_checker_knows_the_public_names_and_no_others(tmp_path):
    mypy = pytest.importorskip("mypy.api")
    (program := tmp_path / "program.py").write_text(
        "import rankbox.lab\nrankbox.minimize\nrankbox.minimise\nrankbox.lab.recods"
    )
    packages = SOURCE / "__init__.py", SOURCE / "lab" / "__init__.py"
    options = "--config-file=", "--follow-imports=skip", f"--cache-dir={tmp_path}"
    said = mypy.run([*options, *map(str, (program, *packages))])[0]
    assert re.findall(r'program.py.*no attribute "(\w+)"', said) == ["minimise", "recods"]
