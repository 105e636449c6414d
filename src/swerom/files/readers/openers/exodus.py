"""Exodus files are NetCDF. They number their variables, in any order, and list the names apart."""

import re
from collections.abc import Mapping
from dataclasses import replace

from swerom.data.grids.alignment import STANDS_FOR
from swerom.data.grids.labels import as_words
from swerom.files.readers.source import Options, Source, Stored

CLOCK = "time_whole"
PLACES = ("coordx", "coordy", "coordz")
NUMBERED = re.compile(r"vals_(nod|elem)_var(\d+)(eb\d+)?")  # eb is the block of elements


def named(source: Source, options: Options) -> Source:
    """With the variables under their names, unless the user calls them by their numbers."""
    by_number = any(map(NUMBERED.fullmatch, options.variables))
    by_number |= not options.variables and options.time == CLOCK
    arrays = {}
    for key, array in source.arrays.items():
        name = _name_of(key, source.arrays)
        if key in PLACES:
            arrays[key] = replace(array, coordinate=True)
        elif name and (by_number or name in source.arrays or name in arrays):
            arrays[key] = replace(array, attrs={**array.attrs, STANDS_FOR: name})
        else:
            arrays[name or key] = array
    return replace(source, arrays=arrays, clock=CLOCK)


def _name_of(key: str, arrays: Mapping[str, Stored]) -> str:
    if not (found := NUMBERED.fullmatch(key)) or f"name_{found[1]}_var" not in arrays:
        return ""
    kind, number, block = found.groups()
    name = str(as_words(arrays[f"name_{kind}_var"].values())[int(number) - 1])
    return f"{name}_{block}" if block and "connect2" in arrays else name
