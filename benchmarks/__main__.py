"""Run all benchmarks, and write results.json and the tables in docs/performance.md."""

import json
import os
import platform
import re
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from benchmarks import workflow
from benchmarks.records import Record, tables
from swerom.bundle import BENCHMARKS, ROOT
from swerom.pipeline.fingerprint import version

PAGE = ROOT / "docs" / "performance.md"


@contextmanager
def scratch(what: str) -> Iterator[None]:
    print(f"Timing {what}", flush=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


def hardware() -> str:
    about = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", about.read_text() if about.exists() else "")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "opinf"))
    processor = names[0] if names else platform.machine()
    return f"{os.cpu_count()} cores of {processor}; Python {platform.python_version()}, {libraries}"


def measure() -> Record:
    with scratch("the kernels"):
        results = json.loads(workflow.python("benchmarks.kernels")[1]) | {"stages": {}}
    for grid in (100, 320):
        with scratch(f"each stage at grid {grid}"):
            results["stages"][str(grid)] = workflow.stages(grid)
    with scratch("the whole paper, and then the plain program"):
        whole, facts = workflow.paper()
    return results | facts | {"races": [whole, *results["races"]], "hardware": hardware()}


def filled(page: str, results: Record) -> str:
    """The page with each table between its two marks."""
    made = tables(results)
    marked = r"(<!-- (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(marked, lambda m: f"{m[1]}{made[m[2]]}\n{m[3]}", page, flags=re.DOTALL)


if __name__ == "__main__":
    measured = measure()
    BENCHMARKS.write_text(json.dumps(measured, indent=1) + "\n")
    PAGE.write_text(filled(PAGE.read_text(encoding="utf-8"), measured), encoding="utf-8")
    print(*tables(measured).values(), sep="\n\n")
