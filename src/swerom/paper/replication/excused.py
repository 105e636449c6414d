"""The published numbers that a correct program does not reproduce, and why. No other is."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Tie(NamedTuple):
    """Two columns nearly tie at one step of the pivoted QR, and the authors' run took the other."""

    figure: int
    rank: int
    step: int  # from 0
    latitude: float | None = None
    experiment: str = "shear_parametric"

    @property
    def row(self) -> dict[str, Any]:
        row = {"figure": self.figure, "method": "tqr", "rank": self.rank}
        return row if self.latitude is None else row | {"latitude": self.latitude}


TIES = [Tie(15, 58, step=123), Tie(15, 64, step=101), Tie(17, 20, step=74, latitude=0.589048622548)]
TIE_TOLERANCE = 0.07
TIE_REASON = "two columns nearly tie at pivot step {step}, and the paper's run took the other one"


class Tail(NamedTuple):
    """Singular values that the error of the authors' solver has raised. Ours must lie below.

    By Weyl's inequality, an error in the snapshots moves no singular value by more than its norm.
    """

    figure: int
    experiment: str
    first: int  # index
    noise: float  # that norm, over the first singular value

    def holds(self, row: Mapping[str, Any]) -> bool:
        return bool(row.get("figure") == self.figure and row["index"] >= self.first)


TAILS = [Tail(12, "shear", 83, noise=1e-7), Tail(16, "shear_parametric", 201, noise=2e-8)]
TAIL_FLOOR = 1e-18  # far below round-off, so not the result of an SVD
TAIL_REASON = "the paper's implicit solver raises the tail, so ours lies below, by at most {:g}"

MISPRINT = {"table": 1, "method": "pod", "rank": 75}
MISPRINT_SOURCE = {"figure": 4, "method": "pod", "rank": 75}
MISPRINT_REASON = (
    "Table 1 contradicts the paper's own Figure 4, so ours is held to that: {value:.4g}"
)
