"""A user's folder with tiny solvers, in which `swerom run` works."""

import time
from contextlib import suppress
from dataclasses import dataclass

import psutil
import yaml

from tests.project import Project

SWEROM = ("-m", "swerom", "run")

# A shell function that writes a run whose first value is its first argument.
WRITE = """\
write() {
  echo time,u,v > "$2"
  for t in 0 1 2 3 4 5 6 7; do echo "$t,$(($1 + t)),$((t * t))" >> "$2"; done
}
"""


@dataclass
class Study(Project):
    def write(self, files):
        for name, text in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
            if text.startswith("#!"):
                path.chmod(0o755)

    def solvers(self, points=(2,), **solvers):
        """An experiment for each, with a run at each of these values of `n`."""
        shared = {"runs": {"train": [{"n": n} for n in points]}, "ranks": 1, "linear": True}
        experiments = {
            name: shared | {"solver": {"output": "run.csv"} | solver}
            for name, solver in solvers.items()
        }
        config = {"experiment": ",".join(solvers), "experiments": experiments}
        self.write({"study.yaml": yaml.safe_dump(config)})

    def start(self, *arguments, **options):
        arguments = (*arguments, "--configfile", "study.yaml")
        return super().start(*arguments, command=SWEROM, **options)

    def snapshots(self, *arguments, **options):
        return self.run("snapshots", *arguments, **options)

    def first(self, experiment, n=2):
        """The first value of that run, as the workflow has read it."""
        return self.open(f"experiments/{experiment}/snapshots/n={n}.nc").u.values.flat[0]

    def runs(self, experiment):
        return sorted(self.results.glob(f"runs/{experiment}/*"))

    def own_files(self):
        """All beside and in this folder that is the user's."""
        paths = (path for path in self.root.parent.rglob("*") if path.is_file())
        return {p: p.read_bytes() for p in paths if not {"results", ".snakemake"} & set(p.parts)}


def script(body):
    return f"#!/bin/sh\nset -e\n{WRITE}{body}\n"


def eventually(condition):
    """The limit only keeps a failing test from hanging."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def living(pids):
    """Of the processes whose ids are in this file."""
    found = []
    for pid in pids.read_text().split():
        with suppress(psutil.NoSuchProcess):
            if psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE:
                found.append(int(pid))
    return found
