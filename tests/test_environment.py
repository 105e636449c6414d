"""envs/run installs what a command needs, from where pip would."""

import errno
import fcntl
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from swerom.bundle import ROOT

run, install, oldest = (
    runpy.run_path(str(ROOT / "envs" / name)) for name in ("run", "install.py", "oldest")
)


@pytest.mark.parametrize(
    ("command", "parts"),
    [
        ("snakemake sweep --config experiment=shear", ""),
        ("swerom fit flow.nc", ""),
        ("swerom fit day1.GRB2", "grib"),
        ("swerom fit gfs.t00z.pgrb2.0p25.f006", "grib"),
        ("swerom fit hrrr.pgrb2f03", "grib"),
        ("swerom fit gribble.nc", ""),
        ("snakemake --workflow-profile slurm", "slurm"),
        ("python -m pytest", "dev"),
        ("snakefmt --check workflow", "dev"),
        ("python -m benchmarks.kernels", "benchmark"),
    ],
)
def test_a_command_gets_only_what_it_needs(command, parts, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert run["needed"](command.split()) == {"project", *parts.split()}
    (tmp_path / "sbatch").touch(mode=0o755)
    assert run["needed"](command.split()) == {"project", "slurm", *parts.split()}


@pytest.mark.parametrize("name", ["run", "run/step_1", "run/*", "--configfile=mine.yaml"])
def test_grib_is_told_by_its_content(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run").mkdir()
    (tmp_path / "mine.yaml").write_text("snapshots: {files: [run]}")
    for content, parts in ((b"CDF\1", set()), (b"GRIB\0\0\0\2", {"grib"})):
        (tmp_path / "run/step_1").write_bytes(content)
        assert run["needed"](["swerom", "fit", name]) - {"project", "slurm"} == parts


@pytest.mark.parametrize("has_locks", [True, False])
def test_the_build_is_locked_as_nfs_allows(has_locks, monkeypatch, tmp_path):
    def flock(file, operation):
        if not has_locks or not file.writable():
            raise OSError(errno.EBADF if has_locks else errno.ENOLCK, "refused")
        events.append("locked")

    events, lock, names = [], tmp_path / "lock", run["provide_alone"].__globals__
    lock.write_text("pins")
    monkeypatch.setattr(fcntl, "flock", flock)
    for name, value in {"LOCK": lock, "installed": set, "provide": events.append}.items():
        monkeypatch.setitem(names, name, value)
    run["provide_alone"]({"dev"})
    assert events == ["locked"] * has_locks + [{"dev"}] and lock.read_text() == "pins"


def test_every_library_has_a_lower_bound_to_test():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = {r.name: str(r.specifier) for r in map(Requirement, oldest["requirements"]()[::-1])}
    for wanted in (Requirement(each) for each in project["dependencies"] if "slurm" not in each):
        assert pins[wanted.name].startswith("==") and pins[wanted.name][2:] in wanted.specifier


def test_the_lock_fits_pyproject():
    lock = (ROOT / "envs/requirements.lock").read_text()
    pins = re.findall(r"^([\w.-]+)==(\S+)", lock, re.MULTILINE)
    file = tomllib.loads((ROOT / "pyproject.toml").read_text())
    lists = file["dependency-groups"] | file["project"]["optional-dependencies"]
    assert set(run["CALLED_FOR_BY"]) == set(lists) - {"lock"}
    for wanted in map(Requirement, sum(lists.values(), file["project"]["dependencies"])):
        versions = [version for name, version in pins if name == canonicalize_name(wanted.name)]
        assert any(v in wanted.specifier for v in versions), f"{wanted}: run envs/lock"
    assert not re.search(r"://|\s/", lock)


def test_uv_gets_the_settings_that_pip_would_use(monkeypatch):
    monkeypatch.setenv("UV_INDEX", "a place that pip does not know")
    listing = [
        ":env:.cert='/my certificates/ca.pem'",
        ":env:.no-index='false'",
        "download.proxy='not for install'",
        "global.cert='overridden.pem'",
        r"global.extra-index-url='\nfile:///a\nfile:///b'",
        "global.find-links='c d'",
        "global.index-url='file:///overridden'",
        "install.index-url='file:///mirror?a=b'",
    ]
    flags, variables = install["for_uv"](install["settings_in"]("\n".join(listing)))
    assert "--no-index" not in flags and "UV_INDEX" not in variables
    assert {name: value for name, value in variables.items() if value != os.getenv(name)} == {
        "SSL_CERT_FILE": "/my certificates/ca.pem",
        "UV_DEFAULT_INDEX": "file:///mirror?a=b",
        "UV_EXTRA_INDEX_URL": "file:///a file:///b",
        "UV_FIND_LINKS": "c,d",
    }
    assert "--no-index" in install["for_uv"]({"no-index": "True"})[0]
    assert install["for_uv"]({"no-binary": ":all:"}) is None


@pytest.mark.slow
def test_pip_takes_over_where_uv_is_not_to_be_had(tmp_path):
    shutil.copytree(ROOT / "envs", tmp_path / "envs")
    (tmp_path / "envs/requirements.lock").write_text("tiny==1\nuv==1\n")
    (tmp_path / "pyproject.toml").write_text(
        '[project]\n[dependency-groups]\ndev = ["tiny"]\nslurm = []'
    )
    for version in "12":
        with zipfile.ZipFile(tmp_path / f"tiny-{version}-py3-none-any.whl", "w") as wheel:
            about = f"tiny-{version}.dist-info"
            wheel.writestr(
                f"{about}/METADATA", f"Metadata-Version: 2.1\nName: tiny\nVersion: {version}"
            )
            wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
            wheel.writestr(f"{about}/RECORD", "")
    offline = os.environ | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path)}
    home = tmp_path / "new environment"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    command = [sys.executable, tmp_path / "envs/install.py", home, "dev"]
    done = subprocess.run(command, env=offline, capture_output=True, text=True)
    assert "pip takes over" in done.stderr and not done.returncode
    assert [path.name for path in home.glob("lib/*/*/tiny*")] == ["tiny-1.dist-info"]
