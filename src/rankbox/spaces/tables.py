"""Rows of CSV, as people and spreadsheets write them. Errors begin with the line."""

import csv
import io
import re
from collections.abc import Iterator

DELIMITERS = "\t;,"

_FENCE = re.compile(r"\s*`{3,}\s*\w*\s*")
_TEXT_MARK = re.compile(r"\A'(?=[\t\r\n]|\s*[=+\-@＝＋－＠])")


def rows(
    lines: list[str], skipped: int, delimiter: str, skip_spaces: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """The rows that have any text, each with the number of its first line."""
    # The last line shows whether a quote was left open: it would swallow that line.
    body = io.StringIO("\n".join([*lines[skipped:], "\0"]))
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=skip_spaces)
    number = skipped + 1
    try:
        for row in reader:
            if row == ["\0"]:
                return
            if row and "\0" in row[-1]:
                raise csv.Error("a quote is never closed")
            if any(map(str.strip, row)):
                refuse_fence(lines[number - 1], number)
                yield number, row
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {number}: {error}") from None


def refuse_fence(line: str, number: int) -> None:
    if _FENCE.fullmatch(line):
        raise ValueError(
            f"line {number}: {line.strip()} is a Markdown fence; delete the lines of backticks"
        )


def unmarked(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return _TEXT_MARK.sub("", cell)
