"""An earlier study as an algorithm sees it: settings of today's shape, and their order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rankbox.model.kinds.kind import Codes, Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Earlier:
    """Each field has a row for each trial."""

    codes: Codes
    is_known: Mask
    """Where it is not, the study lacked that choice or value, and the code is the default's."""
    groups: Indices
    """Ranks compare only within one."""
    ranks: Floats
    """A column for each aspect. Higher is better, and NaN is not known."""
    is_bound: Mask
    """Whether it failed or was cut short. Its first aspect is then worse than its rank."""

    def leaders(self) -> list[Codes]:
        """Its settings that worked, by the share of their group that they beat in the first aim."""
        ranks, is_rival = self.ranks[:, 0], self.groups[:, None] == self.groups
        beaten = ((ranks[:, None] > ranks) & is_rival).sum(axis=1) / is_rival.sum(axis=1)
        order = np.argsort(-beaten, kind="stable")
        return list(self.codes[order[~self.is_bound[order]]])

    def of_choices(self, positions: Sequence[int]) -> Self:
        return replace(self, codes=self.codes[:, positions], is_known=self.is_known[:, positions])
