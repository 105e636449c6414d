"""A user's file, checked and copied into our layout."""

from typing import Any

from swerom.readers.copying import copy_snapshots
from swerom.readers.source import Options


def ingest(outputs: list[str], file: str, name: str, **options: Any) -> None:
    copy_snapshots(file, name, Options(**options), outputs[0])
