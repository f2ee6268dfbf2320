"""The parts of the benchmark command; `cli` ties them together."""

import sys
from pathlib import Path

# The game generators use the net builder of this checkout, which need not be installed.
sys.path.insert(1, str(Path(__file__).resolve().parents[2] / "python"))
