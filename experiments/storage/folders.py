"""Where runs are kept unless a command is told otherwise."""

from pathlib import Path

RUNS = Path("results", "runs")
