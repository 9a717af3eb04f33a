"""Prints the lowest version that pyproject.toml allows of each library, for pip to install."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for needs in project["dependencies"], *project["optional-dependencies"].values():
    print(*(need.replace(">=", "==") for need in needs), sep="\n")
