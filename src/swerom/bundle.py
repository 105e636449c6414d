"""Where the workflow and its data are: inside the wheel, or at the top of a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parent
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]

SNAKEFILE = ROOT / "Snakefile"
PAPER_CONFIG = ROOT / "config" / "config.yaml"
PUBLISHED = ROOT / "config" / "published"
BENCHMARKS = ROOT / "benchmarks" / "results.json"
REPORT = PACKAGE / "paper" / "replication" / "report.html"
