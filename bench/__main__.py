"""`python -m bench [PART...]` measures, prints each table and writes it into the docs."""

import argparse
import importlib
import os
import pkgutil
import sys

from bench import tables


def main(wanted: list[str]) -> None:
    parts = sorted(module.name for module in pkgutil.iter_modules(tables.__path__))
    if unknown := set(wanted) - set(parts):
        sys.exit(f"unknown part {', '.join(sorted(unknown))}; choose from {', '.join(parts)}")
    for part in wanted or parts:
        for table in importlib.import_module(f"bench.tables.{part}").tables():
            pages = ", ".join(f"docs/{page.name}" for page in table.publish())
            print(f"\n{table.name} ({pages or 'on no page'})\n{table.markdown()}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument(
        "--data", metavar="FOLDER", help="the public tables; see docs/benchmarks.md"
    )
    options = parser.parse_args()
    if options.data:
        os.environ["RANKBOX_DATA"] = options.data
    main(options.parts)
