"""Find good settings in few trials, and know what they gain."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rankbox import algorithms, contract, lab, model, problems, theory
    from rankbox import optuna as optuna
    from rankbox import sklearn as sklearn
    from rankbox.judging.choose import Choice, choose
    from rankbox.lab.audit import Verdict, audit
    from rankbox.model import ModelViolation, algorithm
    from rankbox.model.oracle import AllEvaluationsFailed
    from rankbox.spaces.compounds.arrangement import Order, Subset
    from rankbox.spaces.compounds.shares import Shares
    from rankbox.spaces.ranges import Integer, Real, When
    from rankbox.storage.store import StudyError, read_study
    from rankbox.study.ask_tell import Study
    from rankbox.study.optimize import maximize, minimize, tradeoffs
    from rankbox.study.result import Gain, Result, Trial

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
    "Trial": "study.result",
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


def _load(name: str) -> Any:
    # These two need extras, so `import *` and `help` must not come upon them.
    if name not in (*__all__, "optuna", "sklearn"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name not in _HOMES:
        return importlib.import_module(f"{__name__}.{name}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


if not TYPE_CHECKING:  # A type checker that saw this would take any misspelt name for granted.
    __getattr__ = _load


def __dir__() -> list[str]:
    return list(__all__)
