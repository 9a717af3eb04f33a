"""No file of `spaces/` needs itself by way of others, not even within a function."""

import ast
import graphlib
from pathlib import Path

import pytest

import rankbox


def refuse_circles(root, package):
    """Raises a CycleError that lists the modules of one circle."""
    imports = {}
    for file in root.joinpath(*package.split(".")).rglob("*.py"):
        parts = file.relative_to(root).with_suffix("").parts
        needed = imports[".".join(parts).removesuffix(".__init__")] = set()
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                needed |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                for name in (f"{node.module}.{alias.name}" for alias in node.names):
                    is_module = root.joinpath(*name.split(".")).with_suffix(".py").exists()
                    needed.add(name if is_module else node.module)
    assert imports
    graphlib.TopologicalSorter(imports).prepare()


def test_spaces_has_no_circle():
    refuse_circles(Path(rankbox.__file__).parent.parent, "rankbox.spaces")


@pytest.mark.parametrize("line", ["import p.a", "from p import a", "from p.a import name"])
def test_a_circle_through_a_function_is_found(tmp_path, line):
    (tmp_path / "p").mkdir()
    (tmp_path / "p" / "a.py").write_text("from p.b import later")
    (tmp_path / "p" / "b.py").write_text(f"def later():\n    {line}")
    with pytest.raises(graphlib.CycleError):
        refuse_circles(tmp_path, "p")
