"""Brings the readings of many trials to one unit a metric, and says what it made of them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from rankbox.commands import process
from rankbox.commands.reading import SCORE, Reading, flag_for
from rankbox.study import units
from rankbox.study.loop import Loop
from rankbox.study.units import MEASURED, Number, UnitError, shown_unit

_LEAST_TIES, _NEAR_THE_FLOOR = 3, Decimal("1.2")


class Scoring:
    """A metric's unit is that of the first trial that has it. The study remembers it."""

    def __init__(self, loop: Loop, say: Callable[[str], None]) -> None:
        self._loop, self._history = loop, loop.history
        self._say = say
        self._said: set[str] = set()
        self._first: dict[str, Reading] = {}
        self._columns: dict[str, Reading] = {}

    def metrics(self, readings: Mapping[str, Reading], source: str) -> dict[str, Number]:
        """Raises UnitError for a metric of the goal. Any other that does not fit is left out."""
        history, metrics = self._history, {}
        for name, reading in readings.items():
            is_needed, unit = name in history.goal.names, self._loop.unit_of(name, reading.unit)
            if unit == reading.former_unit:
                reading = replace(reading, unit=unit)
            try:
                metrics[name] = units.converted(reading.number, reading.unit, unit)
            except UnitError as error:
                if not is_needed:
                    continue
                cure = (
                    f" Pick the right number with {flag_for(name)}, or let the command exit with 1 "
                    "when it has no score."
                )
                raise UnitError(
                    f"cannot compare a trial with the others: {error}.\n  {source}\n"
                    f'printed "{reading.line}".{cure if history.about.command else ""}'
                ) from None
            if is_needed:
                self._remark(name, reading, metrics[name], unit)
        return metrics

    def closing_notes(self) -> Iterator[str]:
        goal = self._history.goal
        done = [row for row in self._history.rows if row.state == "done"]
        if "memory" in goal.names and (floor := process.least_memory()):
            metrics = (goal.metrics(row)["memory"] for row in done)
            if count := sum(own < _NEAR_THE_FLOOR * floor for own in metrics):
                yield (
                    f"Note: memory cannot be measured below about {floor / 1e6:.0f} MB, which the "
                    f"process that starts a command takes. {count:,} of {len(done):,} trials are "
                    "at this floor, so their differences say nothing."
                )
        if len({row.key for row in done}) < _LEAST_TIES:
            return
        for name in (aim.name for aim in goal.aims if aim.name not in MEASURED):
            value, *others = {goal.metrics(row)[name] for row in done}
            if not others:
                source = f', read from "{self._first[name].line}"' if name in self._first else ""
                yield (
                    f"Note: all {len(done)} trials that finished tie, with a {name} of {value}"
                    f"{source}. Is that the right number? {flag_for(name)} picks another."
                )

    def _remark(self, name: str, reading: Reading, value: Number, unit: str) -> None:
        about, flag = self._history.about, flag_for(name)
        first = self._first.setdefault(name, reading)
        label = "" if name == SCORE else f"{name} = "
        if reading.line:
            shown = shown_unit(about, name)
            self.once(f"first {name}", f'Read {label}{value}{shown} from "{reading.line}".')
        if units.is_clocked(unit) and not about.noisy:
            self.once(
                "noise",
                "Note: scores are taken as exact. If this one varies from run to run, give "
                "--noisy, or luck will pass for a gain.",
            )
        for limit in self._history.goal.limits if units.is_unit(unit) else ():
            if limit.name == name and not limit.unit and name not in MEASURED:
                example = f"{limit}{unit.strip()}"
                self.once(
                    str(limit),
                    f"Note: the limit {limit} is taken as {example}, in the first trial's unit. "
                    "It may have a unit of its own.",
                )
        if reading.doubt:
            whole, advice = reading.doubt[0], reading.doubt[1].replace(flag_for(SCORE), flag)
            self.once(advice, f'Warning: "{whole}" is read as {reading.number}; {advice}.')
        if reading.unit and unit and not units.same_kind(reading.unit, unit):
            self.once(
                f"word {name}",
                f'Warning: read {value} from "{reading.line}", where the first {name} was followed '
                f'by "{unit}"; if that is the wrong number, pick the right one with {flag}.',
            )
        for was, now in zip(first.nearby, reading.nearby, strict=False):
            if units.same_kind(was, now) and units.converted(1, now, was) != 1:
                self.once(
                    f"nearby {name}",
                    f'Warning: the unit near "{reading.line}" is {now}, where it was {was}, and '
                    f"the {name} is not converted. To convert it, match the unit with "
                    f"(?P<unit>...) in {flag}.",
                )
        self._check_columns(name, reading)

    def _check_columns(self, name: str, reading: Reading) -> None:
        """After "4,1950.5", "8,510.5" is likely two columns too, and the other way round."""
        if reading.follows_column:
            self._columns.setdefault(f"apart {name}", reading)
        elif not -1000 < reading.number < 1000 and f"{reading.number:,}" in reading.line:
            self._columns.setdefault(f"joined {name}", reading)
        apart, joined = (self._columns.get(f"{kind} {name}") for kind in ("apart", "joined"))
        if apart and joined:
            self.once(
                f"columns {name}",
                f'Warning: read {joined.number} from "{joined.line}", but {apart.number} from '
                f'"{apart.line}"; if the comma parts columns, pick one with {flag_for(name)}.',
            )

    def once(self, topic: str, message: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._say(message)
