"""What a look at a study's runs has found. A job writes it, and the planner reads it.

A run is a failure for as long as its folder stays. Deleting that asks for another try.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from swerom.files.atomic import write_text
from swerom.reduction.points import Point
from swerom.workflow.fingerprint import digest
from swerom.workflow.records import RECORDS
from swerom.workflow.runs import MARK, RUNS

REVIEWS = "results/cache/*/reviews/*.json"
ADDED = RUNS / ".added"  # the points that were picked. They outlast the cache, as their runs do


class Failure(NamedTuple):
    label: str
    window: str
    point: Point
    fault: str  # in a sentence
    folder: str


class Review(NamedTuple):
    failures: Sequence[Failure]  # among the runs that were new to it
    # With a target, root mean squares relative to the variation, at rank 1, 2, …
    stated: Sequence[float] = ()  # over the ranges,
    of_basis: Sequence[float] = ()  # of which this lies in the modes that the rank drops;
    tested: Sequence[float] = ()  # and on the test runs, if there are any
    picked: Sequence[Point] = ()  # where to run next


def write_review(path: str, review: Review) -> None:
    write_text(path, json.dumps(review._asdict()))


def read_review(path: str) -> Review:
    review = Review(**json.loads(Path(path).read_text()))
    return review._replace(failures=list(map(Failure._make, review.failures)))


def first_picked(question: str, picked: Sequence[Point]) -> Sequence[Point]:
    """Those that were first picked in this situation. So no upgrade moves a run."""
    path = ADDED / f"{digest(question)}.json"
    if not path.exists():
        write_text(path, json.dumps(picked))
    return list(json.loads(path.read_text()))


def note_failure(snapshots: str, folder: str) -> None:
    """The cached file `snapshots` holds what became of the run in this folder."""
    write_text(RECORDS / f"{digest(snapshots)}.failed", json.dumps([snapshots, folder]))


def forget_failures(is_forced: bool) -> None:
    """Those whose folders are gone, or all. Keys cannot tell a second try from the first."""
    is_stale = is_forced
    for note in RECORDS.glob("*.failed"):
        snapshots, folder = json.loads(note.read_text())
        if is_forced or not Path(folder, MARK).exists():
            Path(snapshots).unlink(missing_ok=True)
            note.unlink()
            is_stale = True
    for review in Path().glob(REVIEWS) if is_stale else ():
        review.unlink()
