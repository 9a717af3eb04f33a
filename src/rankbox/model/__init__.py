"""All that it takes to write an algorithm: the protocol, the operators and the ranks."""

from rankbox.model.context import Context
from rankbox.model.handle import Handle
from rankbox.model.operators import (
    complement,
    crossover,
    flip,
    flip_at,
    flip_where_different,
    mutate,
    operator,
    uniform,
    xor,
)
from rankbox.model.population import population_algorithm
from rankbox.model.protocol import Algorithm, Search, Steps, algorithm
from rankbox.model.ranking import Perturbation, levels, ranks
from rankbox.model.rules import Model, ModelViolation
from rankbox.model.sampler import Classes
from rankbox.model.shape import Shape

__all__ = [
    "Algorithm",
    "Classes",
    "Context",
    "Handle",
    "Model",
    "ModelViolation",
    "Perturbation",
    "Search",
    "Shape",
    "Steps",
    "algorithm",
    "complement",
    "crossover",
    "flip",
    "flip_at",
    "flip_where_different",
    "levels",
    "mutate",
    "operator",
    "population_algorithm",
    "ranks",
    "uniform",
    "xor",
]
