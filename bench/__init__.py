"""Measures the tables of the docs."""

import sys
from pathlib import Path

# A benchmark may repeat a test's routine many times, and imports it as the tests do.
sys.path.append(str(Path(__file__).parent.parent / "tests"))
