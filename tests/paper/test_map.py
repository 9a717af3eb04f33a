"""docs/paper.md cites only what exists, and leaves out nothing that the paper numbers."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "paper.md").read_text("utf-8")

NUMBERED = {
    "Algorithm": range(1, 14),
    "Definition": (3, 4, 5, 15),
    "Lemma": (1, 2, 7, 8, 10, 11, 12, 13, 14, 20),
    "Corollary": (9, 18),
    "Theorem": (6, 16, 17, 19, 21),
}


def test_every_cited_file_and_name_exists():
    cited = re.findall(r"`([\w/]+\.py)(?:::(\w+))?`", PAGE)
    assert len(cited) > 50
    for path, name in cited:
        file = ROOT / path if path.startswith("tests/") else ROOT / "src" / "rankbox" / path
        assert file.is_file(), path
        assert not name or re.search(rf"^(def|class) {name}\b", file.read_text("utf-8"), re.M), name


def test_every_numbered_statement_has_a_row():
    for kind, numbers in NUMBERED.items():
        for number in numbers:
            assert re.search(rf"^\| {kind} {number}\b", PAGE, re.M), (kind, number)
