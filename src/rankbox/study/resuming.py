"""What a run should say of the stored study that it goes on with."""

from collections.abc import Iterator

from rankbox.storage.record import ADDED
from rankbox.study import wording
from rankbox.study.history import History
from rankbox.study.notes import Note


def opening_remarks(history: History) -> list[str]:
    return wording.sentences(list(_on_revision(history)), history.about)


def _on_revision(history: History) -> Iterator[Note]:
    if not (history.file and history.file.is_revised and history.answers):
        return
    *_, old, new = history.file.revisions.layouts
    yield Note("revised", len(history.rows))
    names = {choice.name for choice in old.choices}
    if added := [f"{c.name} = {c.values[c.default]!r}" for c in new.choices if c.name not in names]:
        yield Note("new choices", names=added)
    if history.void:
        is_paid = any(row.stage != ADDED and row.number in history.void for row in history.answers)
        yield Note("paid values gone" if is_paid else "values gone", len(history.void))
