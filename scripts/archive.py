"""A study in one file: its config, all that this names, its results, and swerom with its lock."""

import gzip
import importlib.metadata
import io
import json
import os
import tarfile
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TypedDict

from swerom.data.snapshots import free_name
from swerom.exceptions import warn
from swerom.files.atomic import replacing, require_space
from swerom.workflow import reference
from swerom.workflow.config.files import as_yaml

COMPRESSION = 4  # snapshots hardly shrink, and the highest level would take thrice as long
README = """\
# {study}

A study that was made with swerom.

| folder | holds |
|---|---|
| `study/` | The config `{config}`, the reference of its numbers, and every file that it names |
| `results/archived/` | Its tables and plots. The command below writes its own beside this folder |
| `environment/` | swerom itself, with its lock. `installed.txt` lists all that was installed |

To compute it from nothing and check its numbers, run this here, with Python 3.11 to 3.13:

```sh
environment/envs/run swerom run verify --configfile study/{config}
```

A solver's own program, and any further library that the study's code imports, must be installed.
It was made with {versions}.
"""


class Packed(TypedDict):
    """What `Packing.param` gives."""

    config: str
    files: dict[str, str]
    folders: list[str]
    reference: str | None
    keys: list[str]
    tolerance: float
    renamed: list[tuple[str, str, str]]
    swerom: dict[str, str]


def main(
    table: str, results: list[str], archive: str, study: str, packed: Packed, versions: str
) -> None:
    tops = (place.partition("/")[0] for place in (*packed["files"], *packed["folders"]))
    stem = free_name("study", {Path(top).stem for top in tops})
    config = f"{stem}.yaml"
    frozen = f"{stem}.csv"
    experiment = json.loads(packed["config"]) | {"reference": frozen}
    keys = {"experiment": study, "experiments": {study: experiment}}
    installed = {f"{each.name}=={each.version}\n" for each in importlib.metadata.distributions()}
    texts = {
        "README.md": README.format(study=study, config=config, versions=versions),
        f"study/{config}": as_yaml(keys),
        f"study/{frozen}": _reference(table, packed),
        "environment/installed.txt": "".join(sorted(installed, key=str.lower)),
    }
    files = {path.replace("results/", "results/archived/", 1): path for path in results}
    files |= {f"study/{place}": path for place, path in packed["files"].items()}
    files |= {f"environment/{place}": path for place, path in packed["swerom"].items()}
    folders = [f"study/{place}" for place in packed["folders"]]
    size = sum(Path(path).stat().st_size for path in files.values())
    require_space(archive, size, "the archive", "Make room for it.")
    _write(archive, study, folders, texts, files)


def _reference(table: str, packed: Packed) -> str:
    """The study's own, which must hold. If it has none, its numbers are frozen now."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "reference.csv"))
        given = packed["reference"] or path
        if packed["reference"]:
            verdict = reference.verify(table, given, packed["keys"], packed["tolerance"])
            if reference.LACKS in verdict:
                warn(f"{verdict} To have the archive check those too, run the target freeze.")
        else:
            reference.freeze(table, given, packed["keys"])
        reference.copy_with(given, path, {(key, old): new for key, old, new in packed["renamed"]})
        return Path(path).read_text(encoding="utf-8")


def _write(
    archive: str, top: str, folders: list[str], texts: Mapping[str, str], files: Mapping[str, str]
) -> None:
    """It holds no date, no owner and no link."""

    def entry(place: str, size: int = 0, runs: bool = False) -> tarfile.TarInfo:
        info = tarfile.TarInfo(str(Path(top, place)))
        info.size = size
        info.mode = 0o755 if runs else 0o644
        return info

    with (
        replacing(archive) as partial,
        partial.open("wb") as raw,
        gzip.GzipFile("", "wb", COMPRESSION, raw, mtime=0) as packed,
        tarfile.open(fileobj=packed, mode="w") as tar,
    ):
        for place in folders:
            folder = entry(place, runs=True)
            folder.type = tarfile.DIRTYPE
            tar.addfile(folder)
        for place, text in texts.items():
            tar.addfile(entry(place, len(text.encode())), io.BytesIO(text.encode()))
        for place, path in files.items():
            with Path(path).open("rb") as file:
                tar.addfile(entry(place, Path(path).stat().st_size, os.access(path, os.X_OK)), file)
