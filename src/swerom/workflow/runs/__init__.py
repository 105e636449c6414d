"""The runs of a user's solver: what each may read, the folder it works in, and its processes."""

from pathlib import Path

RUNS = Path("results/runs")
MARK = "swerom.json"  # in a run's folder, once the run is whole
