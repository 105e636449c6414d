"""The record of how an output with a fixed name is made."""

import json
from pathlib import Path
from typing import Any

from swerom.storage.atomic import write_text


def recipe(outputs: list[str], **details: Any) -> None:
    """Only the present recipe may exist: going back to an older one must remake the output."""
    for other in Path(outputs[0]).parent.glob("*.json"):
        other.unlink()
    write_text(outputs[0], json.dumps(details, indent=1))
