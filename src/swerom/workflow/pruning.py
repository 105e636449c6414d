"""Clearing away what is no longer needed."""

import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from swerom.exceptions import counted, some_of
from swerom.workflow.records import RECORDS, record_of
from swerom.workflow.runs import MARK, RUNS

OUTDATED = "outdated"


def set_aside(folder: Path) -> Path:
    """Move all that it holds into one folder inside it, in place of what that held."""
    aside = folder / OUTDATED
    shutil.rmtree(aside, ignore_errors=True)
    paths = list(folder.iterdir())
    aside.mkdir()
    for path in paths:
        path.rename(aside / path.name)
    return aside


def prune_runs(needed: Iterable[str], delete: bool, unsettled: Collection[str]) -> str:
    """The runs of users' solvers that nothing needs. Each may have cost hours.

    An experiment is `unsettled` until its reviews have said which runs it needs.
    """
    if unsettled and any(RUNS.glob("*/*")):
        return f" Spared all runs of solvers, since {some_of(sorted(unsettled))} may yet need any."
    kept = {Path(path).resolve() for path in needed}
    folders = filter(Path.is_dir, RUNS.glob("*/*"))  # those of killed runs too, which have no mark
    unused = [folder for folder in folders if (folder / MARK).resolve() not in kept]
    for folder in unused if delete else ():
        shutil.rmtree(folder)
    runs = f"{counted(len(unused), 'run')} of solvers that the config does not need"
    verdict = (
        f" Deleted {runs}." if delete else f" Spared {runs}; --config prune_runs=true deletes them."
    )
    return verdict * bool(unused)


def prune(cache: Path, needed: Iterable[str]) -> str:
    """Delete all else in the cache, with its logs and its plain names, and say what that freed."""
    kept = {Path(path).resolve() for path in needed}
    results = cache.parent
    files = [path for path in cache.rglob("*") if path.is_file() and path.parent != RECORDS]
    doomed = {path: path.stat() for path in files if path.resolve() not in kept}
    sizes = {stat.st_ino: stat.st_size for stat in doomed.values()}
    links = [
        p for p in results.glob("experiments/**/*.nc") if p.exists() and p.stat().st_ino in sizes
    ]
    logs = [results / "logs" / path.relative_to(cache).with_suffix(".log") for path in doomed]
    records = [record_of(str(path)) for path in (*links, *doomed)]
    for path in (*links, *doomed, *logs, *records):
        path.unlink(missing_ok=True)
    for folder in sorted(cache.rglob("*"), reverse=True):
        with suppress(OSError):  # only an empty one goes
            folder.rmdir()
    return (
        f"Pruned {len(doomed):,} of {len(files):,} cached files, which freed"
        f" {sum(sizes.values()) / 1e6:,.1f} MB."
    )
