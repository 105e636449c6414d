"""The four published numbers that a correct program does not reproduce, and why. No other is."""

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

MISPRINT = {"table": 1, "method": "pod", "rank": 75}
MISPRINT_SOURCE = {"figure": 4, "method": "pod", "rank": 75}
MISPRINT_REASON = (
    "Table 1 contradicts the paper's own Figure 4, so ours is held to that: {value:.4g}"
)
