"""Run the benchmarks, and rewrite their part of results.json and of docs/performance.md."""

import argparse
import json
import os
import platform
import re
from pathlib import Path

from benchmarks import workflow
from benchmarks.records import Record, tables
from swerom.bundle import BENCHMARKS, ROOT
from swerom.workflow.source_code import version

PAGE = ROOT / "docs" / "performance.md"


def hardware() -> str:
    about = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", about.read_text() if about.exists() else "")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "opinf"))
    processor = names[0] if names else platform.machine()
    return f"{os.cpu_count()} cores of {processor}; Python {platform.python_version()}, {libraries}"


def measure_plain() -> Record:
    with workflow.scratch("the kernels"):
        results = json.loads(workflow.python("benchmarks.kernels")[1])
    with workflow.scratch("the whole paper, and then the plain program"):
        whole, facts = workflow.paper()
    return results | facts | {"races": [whole, *results["races"]]}


def measure_queries() -> Record:
    with workflow.scratch("queries"):
        workflow.snakemake(model := "results/models/shear_parametric/tikhonov_0.01_r30.nc")
        return {"queries": json.loads(workflow.python("benchmarks.queries", model)[1])}


def measure_stages() -> Record:
    stages = {}
    for grid in (100, 320):
        with workflow.scratch(f"each stage at grid {grid}"):
            stages[str(grid)] = workflow.stages(grid)
    return {"stages": stages}


PARTS = {"queries": measure_queries, "plain": measure_plain, "stages": measure_stages}


def filled(page: str, results: Record) -> str:
    """The page with each table between its two marks."""
    made = tables(results)
    marked = r"(<!-- (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(marked, lambda m: f"{m[1]}{made[m[2]]}\n{m[3]}", page, flags=re.DOTALL)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    measured = json.loads(BENCHMARKS.read_text()) | {"hardware": hardware()}
    for part in parser.parse_args().only:
        measured |= PARTS[part]()
        BENCHMARKS.write_text(json.dumps(measured, indent=1) + "\n")
        PAGE.write_text(filled(PAGE.read_text(encoding="utf-8"), measured), encoding="utf-8")
    print(*tables(measured).values(), sep="\n\n")
