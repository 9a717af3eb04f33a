"""A study's table `about`, with a type for each entry. docs/study-file.md says what each means.

No other file knows the entries' keys or their JSON.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypedDict

from rankbox.model.oracle import Stop
from rankbox.model.scores import Score
from rankbox.storage import exact

SCORES, COMPARISONS = "scores", "comparisons"
NUMBERS, TIMED = "a command's numbers", "a command's times"
"""What a study's answers are."""

SPACE_KEYS = ("n", "space", "names", "switches", "args", "join", "joins")
"""The entries that say what a point means. A space writes and reads them itself."""


class GoalEntry(TypedDict, total=False):
    """It is empty for one plain score."""

    aims: list[list[str]]
    limits: list[str]


class SetupEntry(TypedDict, total=False):
    """The options of `tune` for a service and its files. Those that are not given are left out."""

    start: str
    ready: str
    stop: str
    warmup: int
    template: list[str]
    others: list[str]
    """The choices that `{}` stands for in a template, where it is a place."""


class VerdictEntry(TypedDict):
    """For other programs. We work the verdict out from the trials."""

    verdict: str
    summary: str
    gain: str | None
    interval: list[str] | None
    unit: str
    within_limits: bool
    baseline: str
    rival: str | None


class InstanceNames(NamedTuple):
    search: list[str]
    test: list[str]


@dataclass(frozen=True)
class Plan:
    """How far a study with a verdict has come. Its numbers count the study's trials."""

    budget: int
    is_noisy: bool
    start: int
    search_end: int
    """When the search next gives way to the ending."""
    end: int
    stop: Stop = "budget"
    """Why the search ends."""
    winner: str | None = None
    """Once the finalists have raced, the key of the best, in hex."""
    candidate: str | None = None
    """The same for what trimming has left of it."""
    trimmed_from: int | None = None
    """Without noise: how many trials there were when the trimming began."""
    look: int = 1
    """The number of the verdict that it leads to."""

    @property
    def candidate_key(self) -> bytes:
        """Empty while there is no candidate."""
        return bytes.fromhex(self.candidate or "")


@dataclass(frozen=True)
class About:
    # The latest run's arguments.
    space: Mapping[str, Any]
    """The entries of `SPACE_KEYS`."""
    answers: str
    direction: str
    algorithm: str
    noisy: bool
    rules: Sequence[str] = ()
    goal: GoalEntry = field(default_factory=GoalEntry)
    has_instances: bool = False
    budget: int = 0
    with_verdict: bool | None = None
    """None if the file is from a release that did not say, nor why a run had stopped."""
    baseline: bytes | None = None
    origin: bytes | None = None
    """With a verdict: what the gain is measured against, and what a choice is put back to."""
    first: Sequence[bytes] = ()
    """With a verdict: the settings to try first, apart from the baseline."""
    command: list[str] | None = None
    prepare: str | None = None
    setup: SetupEntry = field(default_factory=SetupEntry)
    files: Mapping[str, str] = field(default_factory=dict)
    """The fingerprints of those that the command names."""
    read_with: Sequence[str] = ()
    # The arguments that a study remembers.
    seed: int | None = None
    batch: int | None = None
    unit: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    # What a run needs in order to go on.
    instances: InstanceNames | None = None
    inherited: int = 0
    plan: Plan | None = None
    refused: frozenset[bytes] = frozenset()
    removals: int = 0
    # The result so far.
    stop: Stop | None = None
    ended_without_a_score: bool = False
    recommended: bytes | None = None
    value: Score = None
    verdict: VerdictEntry | None = None
    raced: float | None = None
    """When the latest trial of a verdict ended, in Unix time."""
    preview: Sequence[str] = ()
    """Of `judge`: the result's point in hex, and the name of its output among the previews."""

    @classmethod
    def of_entries(cls, entries: Mapping[str, Any]) -> Self:
        stored = {name: entries.get(_key(name)) for name in _NAMES}
        fields = {n: _codec(n).read(own) for n, own in stored.items() if own is not None}
        if baseline := fields.get("verdict", {}).get("baseline"):
            fields.setdefault("baseline", bytes.fromhex(baseline))
        return cls(space_entries(entries), **fields)

    def entries(self, since: "About | None") -> dict[str, Any]:
        """Those that have changed. A new study leaves out what does not apply to it."""
        changed = dict(self.space) if not since or since.space != self.space else {}
        changed |= {} if since else {name: getattr(self, name) for name in _ALWAYS_STORED}
        return changed | {_key(name): self._entry(name) for name in self.changes(since or _BLANK)}

    def changes(self, since: "About") -> list[str]:
        """The fields that differ, apart from the space."""
        touched = (name for name in _NAMES if getattr(self, name) is not getattr(since, name))
        return [name for name in touched if self._entry(name) != since._entry(name)]

    def merged(self, before: "About", after: "About") -> Self:
        """With what another process has changed."""
        return dataclasses.replace(self, **{n: getattr(after, n) for n in after.changes(before)})

    def continued(self, run: "About", is_revised: bool) -> Self:
        """With the arguments of the run that goes on with it."""
        about = dataclasses.replace(
            self,
            space=run.space if is_revised else {**self.space, **run.space},
            seed=self.seed if run.seed is None else run.seed,
            batch=run.batch or self.batch,
            **{name: getattr(run, name) for name in _ARGUMENTS},
        )
        if is_revised or (self.goal, self.direction) != (run.goal, run.direction):
            return dataclasses.replace(
                about, plan=None, stop=None, recommended=None, value=None, verdict=None
            )
        return about

    def _entry(self, name: str) -> object:
        own = getattr(self, name)
        return None if own is None else _codec(name).write(own)


def space_entries(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: entries[key] for key in SPACE_KEYS if key in entries}


class _Codec(NamedTuple):
    write: Callable[[Any], object] = lambda value: value
    read: Callable[[Any], Any] = lambda entry: entry


_CODECS = {
    **dict.fromkeys(("baseline", "origin", "recommended"), _Codec(bytes.hex, bytes.fromhex)),
    **dict.fromkeys(("rules", "read_with", "preview"), _Codec(list, tuple)),
    "value": _Codec(exact.encode, exact.decode),
    "first": _Codec(
        lambda keys: list(map(bytes.hex, keys)), lambda texts: tuple(map(bytes.fromhex, texts))
    ),
    # Earlier releases planned more stages.
    "plan": _Codec(
        vars, lambda own: Plan(**{k: own[k] for k in own.keys() & Plan.__annotations__})
    ),
    "instances": _Codec(InstanceNames._asdict, lambda entry: InstanceNames(**entry)),
    "refused": _Codec(
        lambda keys: sorted(map(bytes.hex, keys)),
        lambda texts: frozenset(map(bytes.fromhex, texts)),
    ),
}
_NAMES = [own.name for own in dataclasses.fields(About) if own.name != "space"]
_ARGUMENTS = _NAMES[: _NAMES.index("seed")]
_ALWAYS_STORED = ("noisy", "budget")
_BLANK = About({}, "", "", "", False)


def _key(name: str) -> str:
    return name.replace("_", " ")


def _codec(name: str) -> _Codec:
    return _CODECS.get(name, _Codec())
