"""Where the workflow and its data are: inside the wheel, or at the top of a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parent
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]

# All that a checkout needs beside the package, to install and to run. The wheel holds it too.
PARTS = (
    "benchmarks/results.json",
    "config",
    "envs",
    "LICENSE",
    "profiles",
    "pyproject.toml",
    "README.md",
    "scripts",
    "Snakefile",
    "workflow",
)

SNAKEFILE = ROOT / "Snakefile"
PAPER_CONFIG = ROOT / "config" / "config.yaml"
PUBLISHED = ROOT / "config" / "published"
BENCHMARKS = ROOT / "benchmarks" / "results.json"
REPORT = PACKAGE / "paper" / "replication" / "report.html"
