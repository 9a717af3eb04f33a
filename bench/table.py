"""Benchmark tables, and how they get into the docs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Table:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)

    def publish(self) -> list[Path]:
        """Write the table between its markers, and return the pages that have them."""
        slot = re.compile(rf"(<!-- table: {re.escape(self.name)} -->).*?(<!-- /table -->)", re.S)
        pages = []
        for page in (ROOT / "docs").glob("*.md"):
            text, found = slot.subn(
                lambda marks: f"{marks[1]}\n{self.markdown()}\n{marks[2]}", page.read_text("utf-8")
            )
            if found:
                page.write_text(text, "utf-8")
                pages.append(page)
        return pages
