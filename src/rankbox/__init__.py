"""Find the best setting of n on/off choices from comparisons alone."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rankbox.model import ModelViolation, algorithm
    from rankbox.model.oracle import AllEvaluationsFailed, Result
    from rankbox.study.optimize import maximize, minimize

__all__ = [
    "AllEvaluationsFailed",
    "ModelViolation",
    "Result",
    "algorithm",
    "maximize",
    "minimize",
]

# Names load on first use, which keeps `import rankbox` light.
_HOMES = {
    "AllEvaluationsFailed": "model.oracle",
    "ModelViolation": "model",
    "Result": "model.oracle",
    "Study": "study.ask_tell",
    "Trial": "study.ask_tell",
    "algorithm": "model",
    "audit": "lab.audit",
    "choose": "study.choose",
    "maximize": "study.optimize",
    "minimize": "study.optimize",
}
_SUBMODULES = ("algorithms", "contract", "lab", "model", "problems", "theory")


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES])
