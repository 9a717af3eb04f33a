"""One trial, or one question to a judge, as a study keeps it, and its row in the file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from rankbox.model.scores import Score
from rankbox.storage import exact

SEARCH, TRIM, VERDICT, CHECK, ADDED = "search", "trim", "verdict", "check", "added"
"""What a trial is for. A check tests for an outage, and an added trial was made elsewhere."""

State: TypeAlias = Literal["pending", "done", "failed", "cut"]

Faults: TypeAlias = tuple[str | None, str | None]
"""For each side of a question: why its output could not be made, or None if it was."""

NO_FAULTS: Faults = None, None

_NOTED = ("pair", "look", "cause", "faults", "is_shuffled", "is_free")
_COMMON = "trial, point, phase, note, revision, instance, rival"
ANSWER_COLUMNS = f"{_COMMON}, score, metrics, seconds, is_cut"
PENDING_COLUMNS = f"{_COMMON}, worker, started"


@dataclass(frozen=True, slots=True)
class Record:
    number: int
    key: bytes
    """The setting, as `key_of` gives it in the space of `revision`."""
    stage: str = SEARCH
    revision: int = 0
    instance: str | None = None
    state: State = "pending"
    score: Score = None
    metrics: Mapping[str, Score] | None = None
    seconds: float | None = None
    cause: str | None = None
    """Why it failed, as in "exited with status 1"."""
    pair: int | None = None
    look: int | None = None
    """In a verdict: the number of its pair of trials, and of the verdict, from 1."""
    worker: str | None = None
    started: float | None = None
    """While it is pending: the process that answers for it, and when it was handed out."""
    rival: bytes | None = None
    """A question has a second setting. Its score is 1 if the first is better, -1 if this is, and
    0 for a tie. With no answer it has failed."""
    faults: Faults = NO_FAULTS
    is_shuffled: bool = False
    """Whether each setting was as likely to be shown first."""
    is_free: bool = False
    """A question that a person has skipped costs no budget."""

    @property
    def keys(self) -> tuple[bytes, ...]:
        return (self.key,) if self.rival is None else (self.key, self.rival)

    @property
    def sides(self) -> list[tuple[bytes, str | None, str | None]]:
        """A question's two outputs: the setting, the instance, and why it has failed."""
        both = zip(self.keys, self.faults, strict=True)
        return [(key, self.instance, fault) for key, fault in both]

    @property
    def is_from_judge(self) -> bool:
        """Whether a question's score is the judge's own. A side that has failed loses unasked."""
        return self.state == "done" and not any(self.faults)

    def row(self) -> tuple[Any, ...]:
        """For `PENDING_COLUMNS` or `ANSWER_COLUMNS`, as its state says."""
        note = {n: own for n in _NOTED if (own := getattr(self, n)) != getattr(_BLANK, n)}
        text = json.dumps(note) if note else None
        common = self.number, self.key, self.stage, text, self.revision, self.instance, self.rival
        if self.state == "pending":
            return *common, self.worker, self.started
        metrics = None if self.metrics is None else exact.encode_named(self.metrics)
        return *common, exact.encode(self.score), metrics, self.seconds, self.state == "cut"


_BLANK = Record(0, b"")


def pending_from(row: tuple[Any, ...]) -> Record:
    *common, worker, started = row
    return _record(*common, worker=worker, started=started)


def answer_from(row: tuple[Any, ...]) -> Record:
    *common, text, named, seconds, is_cut = row
    score, metrics = exact.decode(text), named and exact.decode_named(named)
    state = "cut" if is_cut else "failed" if score is None else "done"
    return _record(*common, state=state, score=score, metrics=metrics, seconds=seconds)


def _record(*common: Any, **rest: Any) -> Record:
    number, key, stage, note, revision, instance, rival = common
    noted = json.loads(note) if note else {}
    if "faults" in noted:
        noted["faults"] = tuple(noted["faults"])
    return Record(number, key, stage, revision, instance, rival=rival, **noted, **rest)
