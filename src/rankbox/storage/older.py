"""Study files of older versions: how they read as today's, and how they become it."""

import dataclasses
import functools
from typing import Any

from rankbox.storage import record
from rankbox.storage.record import SEARCH, Record

SINCE_VERSION_3 = [
    """CREATE TABLE pending (
    trial INTEGER PRIMARY KEY, point BLOB NOT NULL, phase TEXT NOT NULL, note TEXT,
    revision INTEGER NOT NULL, instance TEXT, worker TEXT, started REAL
)""",
    "CREATE TABLE spaces (revision INTEGER PRIMARY KEY, about TEXT NOT NULL)",
]
SINCE_VERSION_4 = [
    "ALTER TABLE pending ADD COLUMN rival BLOB",
    "CREATE TABLE earlier (id INTEGER PRIMARY KEY, name TEXT NOT NULL, trials TEXT NOT NULL)",
    """CREATE VIEW comparisons AS
    SELECT id, point AS a, rival AS b, CAST(score AS INTEGER) AS sign FROM observations
    WHERE rival IS NOT NULL AND score != 'null'""",
]

MIGRATIONS = {
    1: [
        "ALTER TABLE observations ADD COLUMN phase TEXT NOT NULL DEFAULT 'search'",
        "ALTER TABLE observations ADD COLUMN note TEXT",
    ],
    2: [
        "ALTER TABLE observations ADD COLUMN revision INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE observations ADD COLUMN instance TEXT",
        "ALTER TABLE observations ADD COLUMN metrics TEXT",
        "ALTER TABLE observations ADD COLUMN seconds REAL",
        "ALTER TABLE observations ADD COLUMN is_cut INTEGER NOT NULL DEFAULT 0",
        *SINCE_VERSION_3,
    ],
    3: [
        "ALTER TABLE observations ADD COLUMN rival BLOB",
        "DROP TABLE comparisons",
        "DELETE FROM about WHERE key IN ('skipped', 'failed previews')",
        *SINCE_VERSION_4,
    ],
}
"""What makes a file of each version one of the next. The `questions` are then written anew."""

ANSWER_COLUMNS = {
    1: f"trial, point, '{SEARCH}', NULL, 0, NULL, NULL, score, NULL, NULL, 0",
    2: "trial, point, phase, note, 0, NULL, NULL, score, NULL, NULL, 0",
    3: record.ANSWER_COLUMNS.replace("rival", "NULL"),
}
PENDING_COLUMNS = {3: record.PENDING_COLUMNS.replace("rival", "NULL")}


def questions(about: dict[str, Any], comparisons: list[Any]) -> list[Record]:
    """Before version 4, answers had their own table. Skips and failures were in `about`."""
    rows = [Record(0, a, rival=b, state="done", score=sign) for a, b, sign in comparisons]
    skip = functools.partial(Record, 0, state="failed", is_free=True)
    for turn, a, b in about.get("skipped") or ():
        rows.insert(turn, skip(bytes.fromhex(a), rival=bytes.fromhex(b)))
    causes = {bytes.fromhex(k): own for k, own in (about.get("failed previews") or {}).items()}
    unplaced = dict(causes)
    for place, row in enumerate(rows):
        # A failure was kept by its setting. One that has since won or tied was mended.
        for key, sign in zip(row.keys, (1, -1), strict=True):
            if row.score is not None and sign * row.score >= 0:
                causes.pop(key, None)
            elif key in causes:
                unplaced.pop(key, None)
        faults = causes.get(row.key), causes.get(row.keys[1])
        rows[place] = dataclasses.replace(row, faults=faults)
    rows[:0] = (skip(key, rival=key, faults=(own, own)) for key, own in unplaced.items())
    return [dataclasses.replace(row, number=number) for number, row in enumerate(rows, 1)]


def upgraded(about: dict[str, Any], answers: list[Record]) -> tuple[list[Record], list[Record]]:
    """The answers and the pending trials. It also brings `about` up to date."""
    pending = _rest_of_round(about.pop("round", None), answers)
    if (start := about.pop("trimmed from", None)) and about.get("plan"):
        about["plan"] |= {"trimmed_from": start}
    if len({row.number for row in answers + pending}) == len(answers + pending):
        return answers, pending
    # The search and the other stages counted apart. A replay needs the search's own order.
    numbers = list(range(1, len(answers) + 1))
    places = [place for place, row in enumerate(answers) if row.stage == SEARCH]
    by_number = sorted(places, key=lambda place: answers[place].number)
    for place, own in zip(places, by_number, strict=True):
        numbers[own] = place + 1
    inherited = (numbers[p] for p in places if answers[p].number <= about.get("inherited", 0))
    about["inherited"] = max(inherited, default=0)
    return (
        [dataclasses.replace(row, number=n) for row, n in zip(answers, numbers, strict=True)],
        [dataclasses.replace(row, number=n) for n, row in enumerate(pending, len(answers) + 1)],
    )


def _rest_of_round(noted: dict[str, Any] | None, answers: list[Record]) -> list[Record]:
    """What a killed `tune` had yet to try while it trimmed, or in its verdict."""
    if not noted:
        return []
    done = {row.number for row in answers[noted["start"] :]}
    return [
        Record(number, bytes.fromhex(key), noted["phase"], **(note or {}))
        for number, key, note in noted["jobs"]
        if number not in done
    ]
