"""The attributes that mark a file or a Dataset as ours."""

import json
from typing import Any

from swerom.arrays import Settings

FORMAT_VERSION = 5


def header(kind: str, settings: Settings) -> dict[str, Any]:
    text = json.dumps(settings, sort_keys=True)
    return {"swerom": kind, "format_version": FORMAT_VERSION, "settings": text}
