"""Public parameter files, converted and tuned. Their own tools judge each command line.

The files are auto-sklearn_2017_04, clasp-3.1.4, cplex12.6, examples, lpg, probSAT,
minisat-HACK_999ED_CSSC-cssc14 and spear-params-mixed of ConfigSpace, and irace's acotsp, spear and
template. In the last, one line may miss: we do not round a log scale to `digits`, which irace's
reader then does itself.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from bench.problems import tabular
from bench.table import Table

TRIALS = 60
RANKBOX = [sys.executable, "-m", "rankbox"]
# Writes down its arguments, and scores them by their checksum.
PROGRAM = 'echo "$*" >> tried.txt; echo "$*" | cksum | cut -d " " -f 1'

# irace's own reader, conditions and forbidden lines. It prints how many command lines pass.
IRACE_CHECK = r"""
suppressMessages(library(irace))
invisible(capture.output(space <- readParameters(commandArgs(TRUE)[1])))
is_valid <- function(line) {
  rest <- paste0(line, " ")
  x <- list()
  for (p in space$get()) {
    label <- sub(" +$", " ", p$label)
    is_list <- p$type %in% c("c", "o")
    value <- sub(" .*", "", substring(rest, nchar(label) + 1))
    if (is_list) value <- p$domain[startsWith(rest, paste0(label, p$domain, " "))][1]
    if (!startsWith(rest, label)) value <- NA
    if (!is.na(value)) rest <- substring(rest, nchar(label) + nchar(value) + 2)
    are_numbers <- !anyNA(suppressWarnings(as.numeric(p$domain)))
    x[[p$name]] <- if (are_numbers) as.numeric(value) else value
  }
  fits <- function(p) {
    v <- x[[p$name]]
    if (irace:::conditionsSatisfied(p$condition, x) == is.na(v)) return(FALSE)
    is.na(v) || p$type %in% c("c", "o") || (v >= p$domain[1] && v <= p$domain[2] &&
      abs(v - round(v, if (p$type == "i") 0 else p$digits)) < 1e-9)
  }
  rest == "" && all(sapply(space$get(), fits)) && all(unlist(lapply(space$forbidden, eval, x)))
}
cat(sum(sapply(readLines("stdin"), is_valid)))
"""


def command_lines(file: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        toml = subprocess.run([*RANKBOX, "convert", file], capture_output=True, check=True).stdout
        Path(folder, "space.toml").write_bytes(toml)
        options = ["--minimize", "--budget", str(TRIALS), "--seed", "1"]
        tune = [*RANKBOX, "tune", "space.toml", *options, "--", "sh", "-c", PROGRAM, "sh", "{}"]
        subprocess.run(tune, cwd=folder, capture_output=True, check=True)
        return Path(folder, "tried.txt").read_text().splitlines()


def valid_for_irace(file: Path, lines: list[str]) -> int:
    with tempfile.NamedTemporaryFile("w", suffix=".R") as script:
        print(IRACE_CHECK, file=script, flush=True)
        check = ["Rscript", script.name, str(file)]
        return int(subprocess.check_output(check, input="\n".join([*lines, ""]), text=True))


def valid_for_configspace(file: Path, lines: list[str]) -> int:
    with warnings.catch_warnings(action="ignore"):
        from ConfigSpace import Configuration
        from ConfigSpace.read_and_write import pcs, pcs_new

        try:
            space = pcs.read(file.read_text().splitlines())
        except NotImplementedError:
            space = pcs_new.read(file.read_text().splitlines())

    def is_valid(line: str) -> bool:
        words = line.split()
        values = {name[1:]: text for name, text in zip(words[::2], words[1::2], strict=True)}
        numbers = {k: json.loads(v) for k, v in values.items() if hasattr(space[k], "lower")}
        try:
            Configuration(space, values | numbers).check_valid_configuration()
        except ValueError:
            return False
        return True

    return sum(map(is_valid, lines))


def tables() -> list[Table]:
    folder = tabular.folder()
    if folder is None or not shutil.which("Rscript"):
        print("This part needs RANKBOX_DATA, and Rscript with irace 4.")
        return []
    rows = []
    for file in sorted(folder.resolve().glob("spaces/*")):
        lines, is_pcs = command_lines(file), file.suffix == ".pcs"
        valid = (valid_for_configspace if is_pcs else valid_for_irace)(file, lines)
        judge = "ConfigSpace" if is_pcs else "irace"
        rows.append([f"`{file.name}`", judge, str(len(lines)), str(valid)])
    return [Table("converted", ["file", "judged by", "settings tried", "valid"], rows)]
