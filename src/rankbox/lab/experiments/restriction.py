"""What a run may say of an algorithm's population. Only a check shows that it is all it has."""

import contextlib
import io
from typing import NamedTuple

from rankbox import contract
from rankbox.lab.experiments.entries import is_users, load_algorithm
from rankbox.model.population import Population, population_of


class Restriction(NamedTuple):
    population: Population
    doubt: str = ""
    """Why the algorithm may not keep to it."""

    def __str__(self) -> str:
        return f"declared {self.population}, {self.doubt}" if self.doubt else str(self.population)


def restriction_of(entry: str) -> Restriction | None:
    """It runs the steps of a user's algorithm. The tests check the built-in ones."""
    if not (population := population_of(algorithm := load_algorithm(entry))):
        return None
    try:
        if is_users(entry):
            with contextlib.redirect_stdout(io.StringIO()):
                contract.keeps_no_state(algorithm)
    except AssertionError:
        return Restriction(population, "but refused by contract.check")
    except Exception:  # It may not be meant for the check's size.
        return Restriction(population, "unchecked")
    return Restriction(population)
