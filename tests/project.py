"""A scratch copy of the checkout, in which real Snakemake runs."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest
import xarray as xr
import yaml

from swerom.bundle import ROOT
from swerom.files.tables import read_table

SMOKE = ("--configfile", "config/smoke.yaml")
SWEEP = ("sweep", "--configfile", "config/smoke.yaml", "my.yaml")
TARGETS = re.findall(r"^rule (\w+):", (ROOT / "Snakefile").read_text(), re.MULTILINE)
SMALL = {
    "flow": "shear",
    "grid": 12,
    "latitudes": {"train": ["pi/6", "pi/4", "pi/3"]},
    "time": {"train": 4},
    "ranks": [4, 6],
    "tikhonov": ["1e-2"],
}


@dataclass
class Run:
    output: str
    log: str  # Snakemake's own

    @property
    def ran(self):
        """Finished jobs by rule, less the targets."""
        rules = Counter(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", self.log))
        return {rule: n for rule, n in rules.items() if rule.removeprefix("swe_") not in TARGETS}


@dataclass
class Project:
    root: Path

    @property
    def results(self):
        return self.root / "results"

    @property
    def environment(self):
        paths = os.pathsep.join([str(self.root / "src"), str(self.root / "libraries")])
        return os.environ | {"PYTHONPATH": paths, "TERM": "xterm"}

    def start(self, *arguments, command=("-m", "snakemake"), **options):
        return subprocess.Popen(
            [sys.executable, *command, *arguments],
            cwd=self.root,
            env=self.environment,
            stderr=subprocess.STDOUT,
            text=True,
            **{"stdout": subprocess.PIPE, **options},
        )

    def run(self, *arguments, fails=False, **options):
        earlier = self.logs()
        process = self.start(*arguments, **options)
        output = process.communicate(timeout=3000)[0]
        assert bool(process.returncode) == fails, output[-4000:]
        assert "Traceback" not in output and 'File "' not in output, output[-4000:]
        return Run(output, "".join(log.read_text() for log in self.logs() - earlier))

    def logs(self):
        return set(self.root.glob("**/.snakemake/log/*"))

    def configure(self, **changes):
        config = {"experiment": "small", "experiments": {"small": SMALL | changes}}
        (self.root / "my.yaml").write_text(yaml.safe_dump(config))

    def sweep(self, *overrides, **options):
        return self.run(*SWEEP, *(["--config", *overrides] if overrides else []), **options)

    def table(self, name="small"):
        return read_table(self.results / "sweeps" / name / "errors.csv")

    def edit(self, path, old, new):
        text = (self.root / path).read_text()
        assert old in text
        (self.root / path).write_text(text.replace(old, new))

    def files(self, pattern="**/*"):
        """The results' bytes by name, without the logs, which hold timings."""
        found = (path for path in self.results.glob(pattern) if path.is_file())
        return {
            str(p.relative_to(self.results)): p.read_bytes() for p in found if p.suffix != ".log"
        }

    def open(self, path):
        return xr.load_dataset(self.results / path)


def checkout(folder, name="a checkout"):
    for part in ("src", "scripts", "workflow", "profiles", "config", "benchmarks", "envs"):
        shutil.copytree(ROOT / part, folder / name / part)
    for part in ("Snakefile", ".gitignore", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / part, folder / name)
    return Project(folder / name)


@pytest.fixture(scope="session")
def finished(tmp_path_factory, worker_id):
    """The smoke config and the small sweep, made once for all tests. Not to be changed."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "finished"
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "output").exists():
            shutil.rmtree(folder, ignore_errors=True)
            (project := checkout(folder)).configure()
            (folder / "output").write_text(project.run("all", *SWEEP).output)
    return Project(folder / "a checkout")


@pytest.fixture
def project(finished, tmp_path):
    """A copy of that, to change."""
    return Project(shutil.copytree(finished.root, tmp_path / finished.root.name))


@pytest.fixture
def fresh(project):
    """The same with nothing made, but for the compiled kernels."""
    shutil.rmtree(project.results)
    shutil.rmtree(project.root / ".snakemake")
    return project
