"""Tuners over instances. Each starts from the defaults, and returns the setting that it advises."""

import subprocess
import tempfile
from pathlib import Path

import rankbox
from bench.problems.solver import CHOICES, SPACE, Setting, cost

SUMMED = 8

# irace asks for each run by a line on its output, and reads the cost from its input.
_IRACE = r"""
suppressMessages(library(irace))
given <- commandArgs(TRUE)
answers <- file("stdin", "r")
say <- function(what, x) {
  x <- unlist(x)
  x <- x[!is.na(x)]
  cat("\n", what, paste0(names(x), "=", sprintf("%d", as.integer(x))), "\n")
  flush(stdout())
}
runner <- function(experiment, scenario) {
  say(paste("RUN", experiment$instance), experiment$configuration[space$names])
  list(cost = as.numeric(readLines(answers, 1)))
}
space <- readParameters("parameters.txt")
elites <- irace(list(
  parameters = space, targetRunner = runner, instances = seq_len(as.integer(given[1])) - 1,
  maxExperiments = as.integer(given[2]), seed = as.integer(given[3]), deterministic = TRUE,
  configurationsFile = "defaults.txt", logFile = "", quiet = TRUE
))
say("BEST 0", elites[1, space$names])
"""


def over_instances(formulas: list[str], runs: int, seed: int) -> Setting:
    return rankbox.minimize(
        lambda setting, number: cost(setting, formulas[number]),
        SPACE, budget=runs, seed=seed, x0={}, instances=range(len(formulas)), verdict=False,
    ).x  # fmt: skip


def summed(formulas: list[str], runs: int, seed: int) -> Setting:
    def total(setting: Setting) -> int:
        return sum(cost(setting, formula) for formula in formulas[:SUMMED])

    return rankbox.minimize(total, SPACE, budget=runs // SUMMED, seed=seed, x0={}).x


def irace(formulas: list[str], runs: int, seed: int) -> Setting:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parameters.txt").write_text("".join(map(_irace_line, CHOICES)))
        defaults = " ".join(str(choice["default"]) for choice in CHOICES.values())
        Path(folder, "defaults.txt").write_text(f"{' '.join(CHOICES)}\n{defaults}\n")
        Path(folder, "tune.R").write_text(_IRACE)
        command = ["Rscript", "tune.R", *map(str, (len(formulas), runs, seed))]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, cwd=folder, **pipes) as process:
            lines = (line.split() for line in process.stdout if line.startswith((" RUN", " BEST")))
            for what, number, *pairs in lines:
                setting = {name: int(value) for name, value in (p.split("=") for p in pairs)}
                if what == "BEST":
                    return setting
                print(cost(setting, formulas[int(number)]), file=process.stdin, flush=True)
    raise RuntimeError("irace ended without a setting")


def _words(name: str) -> list[int] | None:
    """The values of a switch or a list, which the peers take as categories."""
    choice = CHOICES[name]
    return [0, 1] if choice.get("to") == 1 else choice.get("values")


def _irace_line(name: str) -> str:
    choice, words = CHOICES[name], _words(name)
    kind = "c" if words else "i,log" if choice.get("log") else "i"
    domain = ", ".join(map(str, words or (choice["from"], choice["to"])))
    condition = f" | {choice['when']}" if "when" in choice else ""
    return f'{name} "" {kind} ({domain}){condition}\n'
