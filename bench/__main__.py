"""`python -m bench [PART...]` measures, prints each table and writes it into the docs."""

import importlib
import pkgutil
import sys

from bench._tables import ROOT


def main(wanted: list[str]) -> None:
    modules = pkgutil.iter_modules([str(ROOT / "bench")])
    parts = sorted(module.name for module in modules if not module.name.startswith("_"))
    if unknown := set(wanted) - set(parts):
        sys.exit(f"unknown part {', '.join(sorted(unknown))}; choose from {', '.join(parts)}")
    for part in wanted or parts:
        for table in importlib.import_module(f"bench.{part}").tables():
            pages = ", ".join(f"docs/{page.name}" for page in table.publish())
            print(f"\n{table.name} ({pages or 'on no page'})\n{table.markdown()}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
