"""A study file as people read it: its choices and their values by name, whoever wrote it."""

from typing import Any

import numpy as np

from rankbox.model.checks import FilePath
from rankbox.model.shape import Codes
from rankbox.spaces.space import NamedSpace
from rankbox.storage.keys import from_key
from rankbox.storage.store import Observation, as_study_error, read_rows
from rankbox.tuning.units import is_unit


class StudyView:
    """Choices are known by their position in the codes. Raises StudyError."""

    def __init__(self, path: FilePath) -> None:
        contents = read_rows(path)
        self.about, self.rows = contents.about, contents.observations
        with as_study_error(path):
            space = contents.space()
            self.shape, self.defaults = space.shape, space.defaults
            self.named = space if isinstance(space, NamedSpace) else None
            """None for a study of bits or of on/off switches."""
            self.names: list[str] = self.about.get("names") or [
                space.label(position) for position in range(self.shape.n)
            ]
            self.is_judged = self.about["answers"] == "comparisons"
            self.is_noisy = bool(self.about["noisy"])
            unit = self.about.get("unit") or ""
            self.unit = unit.strip() if is_unit(unit) else ""
            """Of a command's scores."""
            self.sign = 1 if self.about["direction"] == "maximize" else -1
            self.points = self._decoded([row.point for row in self.rows])
            self.a = self._decoded([a for a, _, _ in contents.comparisons])
            self.b = self._decoded([b for _, b, _ in contents.comparisons])
            self.signs = np.array([sign for _, _, sign in contents.comparisons], float)
            """1 where `a` won, 0 for a tie, and -1 where `b` won."""
            key = self.about.get("recommended")
            self.recommended = None if key is None else from_key(bytes.fromhex(key), self.shape)

    @property
    def fixed(self) -> dict[str, Any]:
        """The choices that have a single value, and so no position."""
        choices = self.named.choices if self.named else []
        varied = set(self.names)
        return {choice.name: choice.values[0] for choice in choices if choice.name not in varied}

    def value(self, position: int, code: int) -> Any:
        """A switch or a bit is 0 or 1."""
        if not self.named or self._switch(position):
            return int(code)
        return self.named.varied[position].values[int(code)]

    def shown(self, position: int, code: int) -> str:
        if self.named and not self._switch(position):
            return shown(self.value(position, code))
        on, off = self._switch(position) or ("", "")
        return (on if code else off) if off else "on" if code else "off"

    def _switch(self, position: int) -> list[str] | None:
        """The texts for on and for off."""
        texts = self.about["switches"][position] if "switches" in self.about else []
        return texts if len(texts) == 2 else None

    def _decoded(self, keys: list[bytes]) -> Codes:
        codes = [from_key(key, self.shape) for key in keys]
        return np.array(codes, self.defaults.dtype).reshape(len(keys), self.shape.n)


def shown(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value) or "(none)"


def cause(row: Observation) -> str | None:
    """Why the trial failed, where the study knows."""
    has_cause = row.score is None and isinstance(row.note, dict) and row.note.get("cause")
    return str(row.note["cause"]) if has_cause else None
