"""The header of a NetCDF 3 file. The library would read a missing end as zeros."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from swerom.exceptions import SweromError


def require_whole(path: Path) -> None:
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(4)
        if head.startswith(b"CDF") and size < (needed := _least_size(file, head[3], size)):
            raise SweromError(f"is truncated: it should have {needed} bytes.")


def _least_size(file: IO[bytes], variant: int, actual: int) -> int:
    count = 8 if variant == 5 else 4
    offset = 4 if variant == 1 else 8

    def number(width: int = count) -> int:
        if file.tell() + width > actual:
            raise EOFError("its header does not end")
        return int.from_bytes(file.read(width))

    def skip(item: int = 1) -> None:
        file.seek(-(-number() * item // 4) * 4, 1)

    def entries() -> Iterator[None]:
        number(4)
        for _ in range(number()):
            skip()  # each entry starts with its name
            yield

    def item_size() -> int:
        return (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)[number(4)]

    records = number()
    lengths = [number() for _ in entries()]
    for _ in entries():
        skip(item_size())
    variables = []
    for _ in entries():
        shape = [lengths[number()] for _ in range(number())]
        for _ in entries():
            skip(item_size())
        size = item_size() * math.prod(filter(None, shape))
        _ = number()
        begin = number(offset)
        variables.append((0 in shape, size, begin))
    stride = sum(size for per_record, size, _ in variables if per_record)
    ends = (
        begin + size + per_record * (records - 1) * stride for per_record, size, begin in variables
    )
    return max(ends, default=0)
