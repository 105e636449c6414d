"""What a criterion found, as plain data that a model or a forecast can carry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from swerom.forms.form import Choice

# The criteria that test a model on unseen data. Saved models keep their errors under these names.
BACKTEST = "backtest"
RUNS_LEFT_OUT = "runs left out"


class Standing(NamedTuple):
    """A form's best candidate. Errors are relative to that of the mean."""

    form: str
    choice: Choice
    error: float | None  # None if the form was not tried
    by_lead: Sequence[float]
    reason: str  # why it was passed over, if it was


@dataclass(frozen=True)
class Ranking:
    leads: Sequence[float]  # times since the last snapshot that a run was given
    rows: Sequence[Standing]
    criterion: str = BACKTEST
    seconds: Mapping[str, float] = field(default_factory=dict, compare=False)  # per form and run

    def to_data(self) -> list[Any]:
        """Without the timings, so that the same data give the same file."""
        return [self.leads, self.rows, self.criterion]

    @classmethod
    def from_data(cls, data: Sequence[Any]) -> "Ranking":
        leads, rows, *criterion = data
        return cls(leads, [Standing(*row) for row in rows], *criterion)

    def row(self, form: str) -> Standing:
        return next(row for row in self.rows if row.form == form)
