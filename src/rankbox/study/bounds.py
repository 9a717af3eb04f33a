"""The number that a limit stands for, where it has a unit or is a multiple of the baseline's."""

import dataclasses
from collections.abc import Sequence
from decimal import Decimal
from statistics import median

from rankbox.storage.about import About
from rankbox.storage.record import Record
from rankbox.study import units
from rankbox.study.amounts import WIDE, as_decimal, plain
from rankbox.study.goal import Goal, Limit
from rankbox.study.units import UnitError

BASELINE_TRIALS = 5
"""Under noise, a multiple is of the median of the baseline's first so many trials."""


def settled(goal: Goal, about: About, baseline: Sequence[Record]) -> Goal:
    """As far as the study's units and the baseline's trials tell. The same goal if none moves."""
    if not any(limit.unit for limit in goal.limits):
        return goal
    done = [goal.metrics(row) for row in baseline if row.state == "done"]
    first = done[: BASELINE_TRIALS if about.noisy else 1]

    def with_bound(limit: Limit) -> Limit:
        amount, unit = limit.given, units.stored_unit(about, limit.name)
        if limit.is_relative and first:
            start = median(as_decimal(own[limit.name]) or Decimal(0) for own in first)
            bound = WIDE.multiply(amount, start).normalize(WIDE)
            shown = f"{plain(bound)}{units.shown_unit(about, limit.name)}"
            return dataclasses.replace(limit, bound=bound, shown_bound=shown)
        if limit.is_relative or unit is None or _fault(limit, unit):
            return limit.unsettled()
        return dataclasses.replace(limit, bound=Decimal(units.converted(amount, limit.unit, unit)))

    limits = tuple(with_bound(limit) if limit.unit else limit for limit in goal.limits)
    return goal if limits == goal.limits else dataclasses.replace(goal, limits=limits)


def check_units(goal: Goal, about: About) -> None:
    """Raises UnitError for a limit whose unit is none, or does not fit its metric's."""
    for limit in (own for own in goal.limits if own.unit and not own.is_relative):
        if not units.is_unit(limit.unit):
            raise UnitError(
                f"the limit {limit} has no unit that rankbox knows; write it as in 2ms, 64MB or "
                "5000/s, or as 1.1x for a multiple of the baseline's"
            )
        unit = units.stored_unit(about, limit.name)
        if unit is not None and (fault := _fault(limit, unit)):
            raise UnitError(fault)


def _fault(limit: Limit, unit: str) -> str | None:
    is_bare_multiple = units.same_kind(limit.unit, "") and not units.is_unit(unit)  # As in 5k.
    if is_bare_multiple or units.same_kind(limit.unit, unit):
        return None
    own = f"is in {unit.strip()}" if units.is_unit(unit) else "is printed with no unit"
    return f"the limit {limit} does not fit, as {limit.name} {own}; give it as a bare number"
