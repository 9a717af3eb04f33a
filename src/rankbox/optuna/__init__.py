"""`auto` as a sampler for Optuna: `optuna.create_study(sampler=rankbox.optuna.Sampler())`."""

import importlib.util

if importlib.util.find_spec("optuna") is None:
    raise ModuleNotFoundError(
        "rankbox.optuna needs the optuna package: install rankbox with its extra 'optuna'",
        name="optuna",
    )

from rankbox.optuna.sampler import Sampler

__all__ = ["Sampler"]
