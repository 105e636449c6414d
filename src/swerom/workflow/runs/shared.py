"""One copy of a large file for all runs. Each run has a hard link to it, and never to the user's.

The copy is read-only, but that does not stop root. So it bears a fixed date, which any write
replaces with the present.
"""

import os
import shutil
import stat
from pathlib import Path

from swerom.files.atomic import replacing
from swerom.workflow.fingerprint import changed, content_digest, file_digest
from swerom.workflow.runs.locks import locked

COPIES = Path("results/cache/.shared")
DATE = 946_684_800  # 2000-01-01, which every file system can hold exactly


def link_shared(source: Path, paths: list[Path]) -> None:
    """Make these paths names of the one copy of `source`."""
    mode = stat.S_IMODE(source.stat().st_mode) & ~0o222
    copy = COPIES / f"{file_digest(source)}-{mode:o}"
    with locked(copy):
        if not is_intact(copy):
            _make(copy, source, mode)
        for path in paths:
            try:
                path.hardlink_to(copy)
            except OSError:  # a file system without hard links
                shutil.copy2(copy, path)


def is_intact(path: Path) -> bool:
    return path.exists() and path.stat().st_mtime == DATE


def _make(copy: Path, source: Path, mode: int) -> None:
    with replacing(copy) as partial:
        shutil.copyfile(source, partial)
        if content_digest(partial) != file_digest(source):
            raise changed(source)
        os.utime(partial, (DATE, DATE))
        partial.chmod(mode)
