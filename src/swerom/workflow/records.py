"""What each output was when it was made: its job's key, and a digest of its content.

An output that no longer matches its record was cut short or edited, and is made again.
"""

import json
import os
import stat
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from swerom.exceptions import SweromError
from swerom.files.atomic import write_text
from swerom.files.listings import listed_in
from swerom.workflow.fingerprint import content_digest, digest, state_of

RECORDS = Path("results/cache/.made")
# Each file's digest, with the state that it was in. So only a file that was touched is read again.
DIGESTS = Path(".snakemake/swerom/digests.json")


def record_of(output: str) -> Path:
    """It is empty while the output is being made."""
    return RECORDS / digest(output)


def begin(outputs: Iterable[str]) -> None:
    for output in outputs:
        write_text(record_of(output), "")


def complete(outputs: Iterable[str], key: str) -> None:
    for output in outputs:
        write_text(record_of(output), f"{key} {_content(output)}")


def is_current(output: str, key: str) -> bool:
    """Whether it exists, and is what the job with this key wrote."""
    try:
        made_under, _, content = record_of(output).read_text().partition(" ")
        return made_under == key and content == _content(output)
    except (OSError, UnicodeError, SweromError):
        return False


def unprotect(output: str) -> None:
    """Snakemake will not replace a read-only file, and those with a plain name are."""
    with suppress(OSError):
        if not (mode := Path(output).stat().st_mode) & stat.S_IWUSR:
            Path(output).chmod(mode | stat.S_IWUSR)


def expire(output: str) -> None:
    """Make sure that Snakemake sees it as old. It passes over a date of 0, or one to come."""
    with suppress(OSError):
        if not 0 < Path(output).stat().st_mtime < time.time():
            os.utime(output, (1, 1))


def remember_digests() -> None:
    known = {path: seen for path, seen in _digests().items() if Path(path).exists()}
    with suppress(SweromError):  # without them, the next run only starts more slowly
        write_text(DIGESTS, json.dumps(known))


def _content(output: str) -> str:
    return " ".join(map(_digest, [output, *listed_in(output)]))


def _digest(output: str) -> str:
    state = list(state_of(Path(output)))
    if _digests().get(output, [None])[0] != state:
        _digests()[output] = [state, content_digest(Path(output))]
    return str(_digests()[output][1])


@cache
def _digests() -> dict[str, list[object]]:
    try:
        return dict(json.loads(DIGESTS.read_text()))
    except (OSError, ValueError):
        return {}
