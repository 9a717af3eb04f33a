"""What a user should know beside a result, as typed values. `wording.py` has their sentences."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, TypeAlias

from rankbox.study.goal import Limit

Kind: TypeAlias = Literal[
    # The winner's changes
    "untested changes",
    "too few to trim",
    "rules need",
    "limit needs",
    "better value",
    # Limits
    "nearest",
    "limits not shown",
    "baseline breaks",
    "baseline unsure",
    "kept in trials",
    "kept in few trials",
    "no fresh trials",
    "kept on instances",
    # Failures and stalls
    "stalls",
    "stalls too often",
    "unsteady rival",
    "unsteady baseline",
    "unsteady result",
    # Instances
    "none set aside",
    "broken instances",
    "rival failed",
    "baseline failed",
    "one instance gains",
    "few instances gain",
    # Results from elsewhere, and fronts
    "added later",
    "added result",
    "conflict",
    "unconfirmed",
    # What a run makes of the stored study
    "revised",
    "new choices",
    "values gone",
    "paid values gone",
    "limit dropped",
    "earlier space",
    "left out",
]

ON_ADDED: tuple[Kind, ...] = "added later", "added result", "conflict"


@dataclass(frozen=True)
class Note:
    kind: Kind
    count: int = 0
    total: int = 0
    names: Sequence[str] = ()
    """Of instances, or of choices with their values."""
    amounts: Sequence[Decimal] = ()
    limit: Limit | None = None
    cause: str = ""
    """Of a failure."""
    is_of_rival: bool = False
