"""The manual's commands and snippets, page by page, on a checkout whose config is tiny."""

import inspect
import json
import os
import pkgutil
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import xarray as xr
import yaml

import swerom
from benchmarks.__main__ import filled
from swerom import limits
from swerom.bundle import BENCHMARKS, ROOT
from swerom.workflow.config.experiment import Experiment
from swerom.workflow.config.files import read_yaml
from swerom.workflow.config.loading import _merged
from swerom.workflow.config.snapshot_files import SnapshotFiles
from swerom.workflow.config.solver_keys import Solver
from tests.project import checkout
from tests.samples import TIMES, burgers

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^```(sh|python|yaml|diff)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# The test suite and the benchmarks themselves, and what test_package and test_slurm run.
ELSEWHERE = re.compile(r"pytest|-m benchmarks|pip install|profile slurm")


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.fixture
def root(tmp_path):
    root = checkout(tmp_path).root
    config = _merged(*(read_yaml(root / f"config/{name}.yaml") for name in ("config", "smoke")))
    for experiment in config["experiments"].values():
        experiment["time"] = {"train": 7, "end": 8}  # enough snapshots for the ranks asked for
    (root / "config/config.yaml").write_text(yaml.safe_dump(config))
    (root / "envs/run").unlink()
    (root / "envs/run").symlink_to("/usr/bin/env")  # the tests are in that environment already
    xr.DataArray(burgers(), {"time": TIMES}, ("time", "x"), "u").to_netcdf(root / "run.nc")
    return root


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PAGES if BLOCK.search(text(name))])
def test_a_page_runs(root, name):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(root / "src")}
    for language, code in BLOCK.findall(text(name)):
        if named := re.match(r"# (\S+)\n", code):
            save(root / named[1], language, code)
            continue
        if language == "python":
            command = [sys.executable, "-c", code]
        else:
            assert language == "sh"
            lines = [line for line in code.splitlines() if not ELSEWHERE.search(line)]
            command = ["bash", "-ec", "\n".join(lines)]
        done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, code + done.stderr[-3000:]


def save(path, language, code):
    path.parent.mkdir(exist_ok=True)
    if language != "diff":
        return path.write_text(re.sub(r"grid: \d+", "grid: 16", code))
    for before, added in re.findall(r"^ (.*\n)\+(.*\n)", code, re.MULTILINE):
        path.write_text(path.read_text().replace(before, before + added))


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text(name)):
        target = PAGES[name].parent / file if file else PAGES[name]
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_each_equation_names_a_function_that_exists():
    names = re.findall(r"`((?:paper|reduction)\.[\w.]+)`", text("method.md"))
    assert len(names) > 10 and all(pkgutil.resolve_name(f"swerom.{name}") for name in names)


def test_every_key_and_limit_is_in_the_manual():
    assert all(f"`{key}" in text("sweeps.md") for key in Experiment.model_fields)
    assert all(key in text("your-data.md") for key in SnapshotFiles.model_fields)
    assert all(
        f"`{key}`" in text("studies.md") + text("your-data.md") for key in Solver.model_fields
    )
    keywords = [
        *inspect.signature(swerom.fit).parameters,
        *inspect.signature(swerom.Model.predict).parameters,
    ]
    assert all(f"`{name}`" in text("reference.md") for name in keywords if name != "self")
    stated = re.findall(r"\| ([\d,]+) \|", text("sweeps.md").partition("## Limits")[2])
    ours = [limit for name, limit in vars(limits).items() if name.isupper() and limit > 100]
    assert sorted(int(limit.replace(",", "")) for limit in stated) == sorted(ours)


def test_the_timings_are_the_recorded_ones():
    page = text("performance.md")
    assert filled(page, json.loads(BENCHMARKS.read_text())) == page


def test_the_manifest_lists_files_that_are_made(finished):
    manifest = yaml.safe_load((ROOT / "codecheck.yml").read_text(encoding="utf-8"))["manifest"]
    assert len(manifest) == 29 and all((finished.root / m["file"]).exists() for m in manifest)


def test_the_version_is_stated_alike_and_is_not_the_last_releases():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert version == citation["version"] != "0.1.0"
