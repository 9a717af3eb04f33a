"""Find the best setting of discrete choices from comparisons alone."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rankbox import algorithms, contract, lab, model, problems, theory
    from rankbox import optuna as optuna
    from rankbox.judging.choose import Choice, choose
    from rankbox.lab.audit import Verdict, audit
    from rankbox.model import ModelViolation, algorithm
    from rankbox.model.oracle import AllEvaluationsFailed
    from rankbox.spaces.compounds.arrangement import Order, Subset
    from rankbox.spaces.compounds.shares import Shares
    from rankbox.spaces.ranges import Integer, Real, When
    from rankbox.storage.store import StudyError, read_study
    from rankbox.study.ask_tell import Study, Trial
    from rankbox.study.optimize import maximize, minimize, tradeoffs
    from rankbox.study.result import Gain, Result

__all__ = [
    "AllEvaluationsFailed",
    "Choice",
    "Gain",
    "Integer",
    "ModelViolation",
    "Order",
    "Real",
    "Result",
    "Shares",
    "Study",
    "StudyError",
    "Subset",
    "Trial",
    "Verdict",
    "When",
    "algorithm",
    "algorithms",
    "audit",
    "choose",
    "contract",
    "lab",
    "maximize",
    "minimize",
    "model",
    "problems",
    "read_study",
    "theory",
    "tradeoffs",
]

# Names load on first use, which keeps `import rankbox` light.
_HOMES = {
    "AllEvaluationsFailed": "model.oracle",
    "Choice": "judging.choose",
    "Gain": "study.result",
    "Integer": "spaces.ranges",
    "ModelViolation": "model",
    "Order": "spaces.compounds.arrangement",
    "Real": "spaces.ranges",
    "Result": "study.result",
    "Shares": "spaces.compounds.shares",
    "Study": "study.ask_tell",
    "StudyError": "storage.store",
    "Subset": "spaces.compounds.arrangement",
    "Trial": "study.ask_tell",
    "Verdict": "lab.audit",
    "When": "spaces.ranges",
    "algorithm": "model",
    "audit": "lab.audit",
    "choose": "judging.choose",
    "maximize": "study.optimize",
    "minimize": "study.optimize",
    "read_study": "storage.store",
    "tradeoffs": "study.optimize",
}


def __getattr__(name: str) -> Any:
    # `optuna` needs an extra, so `import *` and `help` must not come upon it.
    if name not in __all__ and name != "optuna":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name not in _HOMES:
        return importlib.import_module(f"{__name__}.{name}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
