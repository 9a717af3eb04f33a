"""What both kinds of report are made of: figures, a table as CSV, and the files for them."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from rankbox.report import page
from rankbox.report.files import check_spares, write_whole
from rankbox.report.spreadsheet import as_csv

LARGEST_PLOTTED = 1e100
"""Past this, matplotlib's own arithmetic may overflow."""

_LARGEST_EMBEDDED_CSV = 2_000_000


@dataclass(frozen=True)
class Figure:
    file: str
    title: str
    svg: Markup
    caption: str


@dataclass(frozen=True)
class Outputs:
    page: Path
    svg: Path | None
    csv: Path | None

    def check_spares(self, source: Path) -> None:
        for file in filter(None, (self.page, self.csv)):
            check_spares(file, source)
        places = [path.resolve() for path in (self.page, self.svg, self.csv) if path]
        for place in (place for place in places if places.count(place) > 1):
            raise ValueError(f"two outputs would be written to {place}; give each its own name")

    def save(self, figure: Figure) -> None:
        if self.svg:
            write_whole(self.svg / figure.file, figure.svg.encode())

    def write(self, template: Path, table: Iterable[Sequence[object]], **values: object) -> None:
        data = as_csv(table)
        if self.csv:
            write_whole(self.csv, data)
        embedded = base64.b64encode(data).decode() if len(data) <= _LARGEST_EMBEDDED_CSV else None
        page.write(self.page, template, csv=embedded, **values)
