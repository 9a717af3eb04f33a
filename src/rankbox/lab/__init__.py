"""Experiments, their report and export, the paper's claims, and the audit of other optimizers."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rankbox.lab.claims.report import reproduce
    from rankbox.lab.experiments.experiment import run_experiment
    from rankbox.lab.experiments.results import ExperimentError, records
    from rankbox.lab.export import export_ioh
    from rankbox.lab.report import write_report

__all__ = [
    "ExperimentError",
    "export_ioh",
    "records",
    "reproduce",
    "run_experiment",
    "write_report",
]

# Names load on first use, so that a worker process starts without the rest of the lab.
_HOMES = {
    "ExperimentError": "experiments.results",
    "export_ioh": "export",
    "records": "experiments.results",
    "reproduce": "claims.report",
    "run_experiment": "experiments.experiment",
    "write_report": "report",
}


def _load(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # As in the package above.
    __getattr__ = _load
