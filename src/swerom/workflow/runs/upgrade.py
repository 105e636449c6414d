"""Runs that were cached under the first form of the key, which knew a file only by its last name.

For files right beside the config, both forms give one key. Other runs are given their new key,
unless they may be stale.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from swerom.workflow.fingerprint import digest, file_digest
from swerom.workflow.runs import MARK, RUNS
from swerom.workflow.runs.reach import Reach

KEY_LENGTH = 12


def earlier_run(settings: Mapping[str, object], reach: Reach) -> Path | None:
    """The folder of a run under the first form of the key, if it must still be right."""
    if not (runs := _earlier_runs()) or not _was_covered(reach):
        return None
    files = [(path.name, _digests(path)) for path in _listed(reach)]
    parts = [[], {}, {"solver": {**settings, "files": files}}, {}]
    for mark in runs.get(digest(json.dumps(parts, sort_keys=True)), []):
        if mark.exists() and _last_move(reach) <= mark.stat().st_mtime_ns:
            return mark.parent
    return None


def with_key(run: Path, key: str) -> Path:
    return run.with_name(run.name[:-KEY_LENGTH] + key)


@cache
def _earlier_runs() -> dict[str, list[Path]]:
    """Their marks, by key. Later marks say which form their key has."""
    found: dict[str, list[Path]] = {}
    for mark in sorted(RUNS.glob(f"*/*/{MARK}")):
        if b'"key_form"' not in mark.read_bytes():
            found.setdefault(mark.parent.name[-KEY_LENGTH:], []).append(mark)
    return found


@cache
def _was_covered(reach: Reach) -> bool:
    """Whether that key digested every file that the solver can read."""
    covered = {file.resolve() for path in _listed(reach) for file in _files_in(path)}
    return all(file.resolve() in covered for file in reach.files)


@cache
def _last_move(reach: Reach) -> int:
    """A file that is moved within a folder keeps that key, but gives the folder a new date."""
    folders = filter(Path.is_dir, reach.copied.values())
    return max((folder.stat().st_mtime_ns for folder in folders), default=0)


def _listed(reach: Reach) -> list[Path]:
    paths = [Path(reach.folder, text) for text in (*reach.listed, *reach.shared)]
    return sorted(paths, key=str)


@cache
def _digests(path: Path) -> list[tuple[str, str]]:
    return [(file.name, file_digest(file.resolve())) for file in _files_in(path)]


def _files_in(path: Path) -> list[Path]:
    """Links to folders were not followed."""
    paths = [path, *sorted(path.rglob("*"))]
    return [file for file in paths if file.is_file() and "__pycache__" not in file.parts]
