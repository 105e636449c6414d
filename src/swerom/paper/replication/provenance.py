"""Which code made a report."""

import importlib.metadata
import json
import subprocess
from contextlib import suppress
from functools import cache
from typing import Any

from swerom.bundle import ROOT
from swerom.files.versions import NUMERICAL, versions_of

LIBRARIES = (*NUMERICAL, "snakemake", "matplotlib")


@cache
def provenance() -> dict[str, Any]:
    return _commit() | {"versions": versions_of(LIBRARIES)}


def _commit() -> dict[str, Any]:
    """Of the checkout, or the one that pip installed from; and whether files differ from it."""

    def git(*arguments: str) -> str:
        asked = ["git", "--no-optional-locks", "-C", str(ROOT), *arguments]
        return subprocess.check_output(asked, text=True, stderr=subprocess.DEVNULL).strip()

    with suppress(OSError, subprocess.CalledProcessError):
        if (ROOT / ".git").exists():
            edits = git("status", "--porcelain", "--untracked-files=no")
            return {"commit": git("rev-parse", "HEAD"), "edited": bool(edits)}
    origin = importlib.metadata.distribution("swerom").read_text("direct_url.json")
    commit = json.loads(origin or "{}").get("vcs_info", {}).get("commit_id")
    return {"commit": commit, "edited": False}
